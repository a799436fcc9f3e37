package batch

import (
	"context"
	"io"
	"log"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"example.com/spillway/internal/queue"
	"example.com/spillway/internal/report"
	"example.com/spillway/models"
	"example.com/spillway/optimize"
)

// journal is a log that can be read while it is written.
type journal struct {
	sync.Mutex
	text strings.Builder
}

func (j *journal) Write(line []byte) (int, error) {
	j.Lock()
	defer j.Unlock()
	return j.text.Write(line)
}

func (j *journal) count(text string) int {
	j.Lock()
	defer j.Unlock()
	return strings.Count(j.text.String(), text)
}

// rig is an embedded server on loopback that stands for a shared one.
type rig struct {
	*queue.Queue
	t   *testing.T
	js  jetstream.JetStream
	log journal
}

func newRig(t *testing.T) *rig {
	t.Parallel()
	r := &rig{Queue: embed(t, queue.Access{Listen: "0"}), t: t}
	conn := must(nats.Connect(r.Address()))
	r.js = must(jetstream.New(conn))
	t.Cleanup(func() {
		if conn.Close(); t.Failed() {
			t.Log(r.log.text.String())
		}
	})
	return r
}

func check(err error) { must(0, err) }

func (r *rig) logger() *log.Logger { return log.New(&r.log, "", 0) }

func (r *rig) eventually(what string, holds func() bool) {
	r.t.Helper()
	for began := time.Now(); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Since(began) > time.Minute {
			r.t.Fatalf("still waiting for %s", what)
		}
	}
}

func (r *rig) await(text string) {
	r.t.Helper()
	r.eventually(text, func() bool { return r.log.count(text) > 0 })
}

// worker starts one, and returns what stops it.
func (r *rig) worker() (stop func()) {
	ctx, cancel := context.WithCancel(r.t.Context())
	var running sync.WaitGroup
	running.Go(func() { _ = Worker{Queue: r.Queue, Threads: 1, Log: r.logger()}.Run(ctx) })
	stop = func() { cancel(); running.Wait() }
	r.t.Cleanup(stop)
	return stop
}

func (r *rig) batch(workers int, jobs ...Job) Batch {
	return Batch{Jobs: jobs, Out: r.t.TempDir(), Access: queue.Access{URL: r.Address()}, Workers: workers, Threads: 1, Log: r.logger()}
}

// runUntil stops a batch at a line of its log.
func (r *rig) runUntil(b Batch, text string) {
	ctx, stop := context.WithTimeout(r.t.Context(), time.Minute)
	defer stop()
	b.Log = log.New(io.MultiWriter(&r.log, watcher{text, stop}), "", 0)
	if _, err := b.Run(ctx); ctx.Err() != context.Canceled {
		r.t.Fatalf("the batch did not get to %q: %v", text, err)
	}
}

func (r *rig) finish(b Batch) {
	r.t.Helper()
	ctx, stop := context.WithTimeout(r.t.Context(), time.Minute)
	defer stop()
	rows, err := b.Run(ctx)
	for _, row := range rows {
		if err != nil || row.Status != report.Done {
			r.t.Fatal(rows, err)
		}
	}
}

// stored returns the number of messages in a stream.
func (r *rig) stored(stream string) uint64 {
	return must(r.js.Stream(r.t.Context(), stream)).CachedInfo().State.Msgs
}

func (r *rig) empty() bool {
	return r.stored("OBJ_spillway-files")+r.stored("KV_spillway-records")+r.stored("SPILLWAY_JOBS_2") == 0
}

// leaveRoom limits the files' bucket to some bytes more than it holds.
func (r *rig) leaveRoom(bytes int64) {
	info := must(r.js.Stream(r.t.Context(), "OBJ_spillway-files")).CachedInfo()
	info.Config.MaxBytes = int64(info.State.Bytes) + bytes
	must(r.js.UpdateStream(r.t.Context(), info.Config))
}

// firstCheckpoint returns that of a job that is interrupted at once.
func firstCheckpoint(job Job) (checkpoint []byte) {
	ctx, stop := context.WithCancel(context.Background())
	stop()
	job.Options.Save = func(data []byte) error { checkpoint = data; return nil }
	_, _ = optimize.Run(ctx, job.Problem, job.Options)
	return checkpoint
}

func endless() Job { return newJob(1e12) }

// smallProblem is verified in a moment, since it blocks much.
const smallProblem = `version: 1
groups: [{name: a, servers: 1}, {name: b, servers: 2}]
traffic: [{name: x, rate: 4, route: [a, b]}]
optimize: {vary: {servers: {max: 4}}, minimize: cost, subject_to: [{metric: blocking, max: 0.5}]}
`

func quick() Job {
	p, _, err := models.Read(strings.NewReader(smallProblem), "job")
	return Job{Name: "job", Problem: must(p, err), Options: optimize.Options{Seed: 1, Evaluations: 20}}
}
