package batch

import (
	"bytes"
	"compress/gzip"
	"context"
	"crypto/rand"
	"encoding/binary"
	"encoding/json"
	"errors"
	"hash/crc32"
	"io"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"example.com/spillway/internal/folder"
	"example.com/spillway/internal/queue"
	"example.com/spillway/optimize"
)

func TestACheckpointSurvivesAFullBucketAndADamagedSuccessor(t *testing.T) {
	r, ctx := newRig(t), t.Context()
	newest := func(c *queue.Checkpoints) string {
		return string(must(c.Newest(ctx, func(data []byte) bool { return string(data) != "bad" })))
	}
	c, large := r.Checkpoints("b.j"), make([]byte, 400<<10)
	_, _ = rand.Read(large)
	check(errors.Join(c.Put(ctx, []byte("first")), c.Put(ctx, []byte("second"))))
	held := r.stored("OBJ_spillway-files")
	// With room for nothing, for the description alone, and for some chunks.
	for _, room := range []int64{1, 2 << 10, 300 << 10} {
		r.leaveRoom(room)
		if c.Put(ctx, large) == nil || newest(r.Checkpoints("b.j")) != "second" || r.stored("OBJ_spillway-files") != held {
			t.Fatalf("with room for %d bytes, the bucket has changed", room)
		}
	}
	check(c.Put(ctx, []byte("bad")))
	for range 2 { // the next one takes the damaged one's place
		if c = r.Checkpoints("b.j"); newest(c) != "second" || c.Damaged != 1 {
			t.Fatal("a damaged checkpoint did not give way")
		}
		check(c.Put(ctx, []byte("bad")))
	}
	r.leaveRoom(1)
	if check(r.Discard(ctx, "b.j")); !r.empty() {
		t.Error("a full bucket could not be emptied")
	}
}

func TestAResultWaitsForRoom(t *testing.T) {
	r, job := newRig(t), quick()
	order, _ := job.encode()
	check(r.Submit(t.Context(), "b.j", order))
	r.leaveRoom(1)
	r.worker()
	r.await("its result waits")
	time.Sleep(4 * queue.Lease)
	r.leaveRoom(1 << 20)
	r.eventually("an outcome", func() bool { return must(r.Outcome(t.Context(), "b.j")) != nil })
	if o := must(r.Outcome(t.Context(), "b.j")); o.Error != "" || r.log.count("started")+r.log.count("resumed") != 1 {
		t.Errorf("got %+v, or the job ran again", o)
	}
}

// cutAt relays to a server, but breaks the connection in the first request that
// holds a text, as a crash would.
func cutAt(t *testing.T, server, text string) (address string, cut *atomic.Bool) {
	listener, cut := must(net.Listen("tcp", "127.0.0.1:0")), new(atomic.Bool)
	t.Cleanup(func() { _ = listener.Close() })
	relay := func(client net.Conn) {
		defer func() { _ = client.Close() }()
		upstream, err := net.Dial("tcp", strings.TrimPrefix(server, "nats://"))
		if err != nil {
			return
		}
		defer func() { _ = upstream.Close() }()
		go func() { _, _ = io.Copy(client, upstream) }()
		for buffer := make([]byte, 1<<16); ; {
			n, err := client.Read(buffer)
			if err != nil || bytes.Contains(buffer[:n], []byte(text)) && !cut.Swap(true) {
				return
			}
			_, _ = upstream.Write(buffer[:n])
		}
	}
	go func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			go relay(client)
		}
	}()
	return listener.Addr().String(), cut
}

func TestALostRequestDoesNotWaitForTheDeadline(t *testing.T) {
	r, requests := newRig(t), []string{"PUB spillway.jobs2.", "PUB $KV.spillway-records.outcome", "PUB $JS.API.STREAM.PURGE.SPILLWAY_JOBS_2"}
	b := r.batch(1, quick())
	var cuts []*atomic.Bool
	for _, text := range requests {
		address, cut := cutAt(t, b.Access.URL, text)
		b.Access.URL, cuts = address, append(cuts, cut)
	}
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	if _, err := b.Run(ctx); err != nil || ctx.Err() != nil || slices.ContainsFunc(cuts, func(c *atomic.Bool) bool { return !c.Load() }) {
		t.Errorf("got %v, %v, or a request was not cut", err, ctx.Err())
	}
}

func TestAnExpiredBatchMakesWayAndKeepsItsCheckpoint(t *testing.T) {
	r, second := newRig(t), endless()
	second.Name, second.Options.Seed = "second", 2
	old := r.batch(0, endless(), second)
	stopWorker := r.worker()
	ctx, expire := context.WithCancel(t.Context())
	ended := make(chan struct{})
	go func() { _, _ = old.Run(ctx); close(ended) }()
	r.await("job: started")
	expire()
	<-ended
	next := quick()
	next.Name = "next"
	r.finish(r.batch(0, next)) // on the only worker
	stopWorker()
	old.Workers = 1
	if r.runUntil(old, "job: resumed"); r.log.count("second: started") > 0 {
		t.Error("a job of the expired batch ran")
	}
}

func TestAWithdrawnJobStopsAndLeavesNothing(t *testing.T) {
	r, job := newRig(t), endless()
	b := r.batch(0, quick())
	check(os.WriteFile(filepath.Join(b.Out, batchFile), []byte("b\n"), 0o600))
	job.Name, job.Options.Seed = "dropped", 2
	order, id := job.encode()
	check(r.Submit(t.Context(), queue.Key("b."+id), order))
	r.worker()
	r.await("dropped: started")
	r.finish(b)
	r.eventually("an empty server", r.empty)
}

func TestAWorkerLeavesWhatALaterVersionWrote(t *testing.T) {
	job := quick()
	order, _ := job.encode()
	// A checkpoint's version follows its first line, and its checksum covers the header.
	checkpoint := firstCheckpoint(job)
	at := bytes.IndexByte(checkpoint, '\n') + 1
	binary.BigEndian.PutUint32(checkpoint[at:], 99)
	binary.BigEndian.PutUint32(checkpoint[at+12:], crc32.ChecksumIEEE(checkpoint[at+16:])^crc32.ChecksumIEEE(checkpoint[:at+12]))
	for name, order := range map[string][]byte{"job": []byte(`{"seed": "a", "version": 99}`), "checkpoint": order} {
		t.Run(name, func(t *testing.T) {
			r, ctx := newRig(t), t.Context()
			check(errors.Join(r.Submit(ctx, "b.j", order), r.Checkpoints("b.j").Put(ctx, checkpoint)))
			for range mostFailures + 1 {
				if err := (Worker{Queue: r.Queue, Log: silent, Idle: time.Minute}).Run(ctx); !errors.Is(err, errOtherVersion) || !strings.Contains(err.Error(), "version 99") {
					t.Fatal(err)
				}
			}
			kept := must(r.Checkpoints("b.j").Newest(ctx, job.whole))
			if d := must(r.Next(ctx)); d == nil || d.Failures != 0 || must(r.Outcome(ctx, "b.j")) != nil || !bytes.Equal(kept, checkpoint) {
				t.Errorf("the job came back as %+v", d)
			}
		})
	}
}

func TestACheckpointFollowsItsJobToAnotherNameAndBudget(t *testing.T) {
	r := newRig(t)
	b := r.batch(1, endless())
	r.runUntil(b, "started")
	b.Jobs[0].Name = "renamed"
	r.runUntil(b, "resumed")
	b.Jobs[0].Options = optimize.Options{Seed: 1, Time: time.Hour}
	r.runUntil(b, "resumed")
	b.Jobs[0].Fault = errors.New("a slip in the file")
	_, _ = b.Run(t.Context())
	b.Jobs[0] = newJob(10)
	if r.finish(b); r.log.count("started") != 1 || r.log.count("resumed") != 3 {
		t.Error("the job started afresh")
	}
	r.eventually("an empty server", r.empty)
}

// layout1 stores a job as the first release does, through the client's own object
// store, and returns the consumer that its workers use.
func (r *rig) layout1(key string, files map[string][]byte) jetstream.Consumer {
	ctx := r.t.Context()
	stream := must(r.js.CreateStream(ctx, jetstream.StreamConfig{Name: "SPILLWAY_JOBS", Subjects: []string{"spillway.jobs.>"}, Retention: jetstream.WorkQueuePolicy}))
	for suffix, data := range files {
		var packed bytes.Buffer
		w := gzip.NewWriter(&packed)
		must(w.Write(data))
		check(w.Close())
		must(must(r.js.ObjectStore(ctx, "spillway-files")).Put(ctx, jetstream.ObjectMeta{Name: key + suffix}, &packed))
	}
	must(r.js.Publish(ctx, "spillway.jobs."+key, nil))
	return must(stream.CreateConsumer(ctx, jetstream.ConsumerConfig{Durable: "workers", AckPolicy: jetstream.AckExplicitPolicy, AckWait: queue.Lease}))
}

func TestABatchOfLayout1GoesOn(t *testing.T) {
	r, ctx := newRig(t), t.Context()
	b := r.batch(1, quick(), quick(), quick())
	check(os.WriteFile(filepath.Join(b.Out, batchFile), []byte("b\n"), 0o600))
	for i, name := range []string{"cut", "lost", "finished"} {
		job := &b.Jobs[i]
		job.Name = name
		order, id := job.encode()
		files := map[string][]byte{".job": order, ".checkpoint": firstCheckpoint(*job)}
		if name == "finished" {
			files[".result.x"] = must(json.Marshal(must(optimize.Run(ctx, job.Problem, job.Options))))
			must(must(r.js.KeyValue(ctx, "spillway-records")).PutString(ctx, "outcome.b."+id, `{"result":"b.`+id+`.result.x"}`))
		}
		if r.layout1("b."+id, files); name == "lost" { // as a full bucket leaves it
			info := must(must(r.js.ObjectStore(ctx, "spillway-files")).GetInfo(ctx, "b."+id+".checkpoint"))
			check(must(r.js.Stream(ctx, "OBJ_spillway-files")).Purge(ctx, jetstream.WithPurgeSubject("$O.spillway-files.C."+info.NUID)))
		}
	}
	r.finish(b)
	if r.log.count("cut: resumed") != 1 || r.log.count("resumed") != 1 || r.log.count("lost: started") != 1 || r.log.count("started") != 1 || r.stored("SPILLWAY_JOBS") > 0 {
		t.Error("work was lost, or a job is left for workers of layout 1")
	}
	for _, job := range b.Jobs {
		checkSame(t, must(folder.ReadResult(filepath.Join(b.Out, job.Name))), job)
	}
}

func TestLayoutsShareAServer(t *testing.T) {
	r, ctx, job := newRig(t), t.Context(), quick()
	order, _ := job.encode()
	old := r.layout1("old.j", map[string][]byte{".job": order})
	check(r.Submit(ctx, "new.j", order))
	if n := must(old.Info(ctx)).NumPending; n != 1 {
		t.Errorf("a worker of layout 1 would get %d jobs", n)
	}
	r.worker()
	r.eventually("both jobs", func() bool { return r.stored("SPILLWAY_JOBS")+r.stored("SPILLWAY_JOBS_2") == 0 })
	// A coordinator of layout 1 reads the result through the client's object store.
	packed := must(must(r.js.ObjectStore(ctx, "spillway-files")).GetBytes(ctx, must(r.Outcome(ctx, "old.j")).Result))
	checkSame(t, must(folder.ParseResult(must(io.ReadAll(must(gzip.NewReader(bytes.NewReader(packed))))))), job)
}
