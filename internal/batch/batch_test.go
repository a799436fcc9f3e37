package batch

import (
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"errors"
	"io"
	"log"
	"math/big"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"example.com/spillway/internal/folder"
	"example.com/spillway/internal/queue"
	"example.com/spillway/internal/report"
	"example.com/spillway/models"
	"example.com/spillway/optimize"
)

func init() { queue.Lease, queue.RequestTimeout = 500*time.Millisecond, 2*time.Second }

var silent = log.New(io.Discard, "", 0)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func newJob(evaluations int64) Job {
	s := must(models.Layered{Groups: []int{8}, Attempts: []int{2}, Servers: 5, Types: 12, Load: 26, Skew: 0.5}.Generate())
	return Job{Name: "job", Problem: &models.Problem{System: s, Vary: models.Vary{Routes: &models.VaryRoutes{}}}, Options: optimize.Options{Seed: 1, Evaluations: evaluations}}
}

func checkSame(t *testing.T, got *optimize.Result, job Job) {
	t.Helper()
	figures := func(r *optimize.Result) string {
		return regexp.MustCompile(`"seconds":[^,}]*`).ReplaceAllString(string(must(json.Marshal(r))), "")
	}
	if figures(got) != figures(must(optimize.Run(t.Context(), job.Problem, job.Options))) {
		t.Errorf("%s differs from a local run", job.Name)
	}
}

func embed(t *testing.T, a queue.Access) *queue.Queue {
	q := must(queue.Embed(t.Context(), t.TempDir(), a))
	t.Cleanup(q.Close)
	return q
}

// watcher is a log that calls a function when a line holds some text.
type watcher struct {
	text string
	then func()
}

func (w watcher) Write(line []byte) (int, error) {
	if strings.Contains(string(line), w.text) {
		w.then()
	}
	return len(line), nil
}

func TestStoppedBatchGoesOnFromItsCheckpoint(t *testing.T) {
	t.Parallel()
	b := Batch{Jobs: []Job{newJob(8000)}, Out: t.TempDir(), Workers: 1, Threads: 1}
	ctx, stop := context.WithCancel(t.Context())
	b.Log = log.New(watcher{"started", stop}, "", 0)
	if rows, err := b.Run(ctx); !errors.Is(err, context.Canceled) || rows[0].Status != report.Unfinished {
		t.Fatal(rows, err)
	}
	resumed := false
	b.Log, b.Threads = log.New(watcher{"resumed", func() { resumed = true }}, "", 0), 2
	if rows, err := b.Run(t.Context()); err != nil || rows[0].Status != report.Done || !resumed {
		t.Fatal(rows, err, resumed)
	}
	checkSame(t, must(folder.ReadResult(filepath.Join(b.Out, "job"))), b.Jobs[0])
}

func TestAJobDeliveredTwiceHasOneResult(t *testing.T) {
	t.Parallel()
	q, job := embed(t, queue.Access{}), newJob(300)
	order, _ := job.encode()
	var workers sync.WaitGroup
	for range 2 {
		if err := q.Submit(t.Context(), "b.j", order); err != nil {
			t.Fatal(err)
		}
		workers.Go(func() { _ = Worker{Queue: q, Threads: 1, Idle: time.Millisecond, Log: silent}.Run(t.Context()) })
	}
	workers.Wait()
	outcome := must(q.Outcome(t.Context(), "b.j"))
	checkSame(t, must(folder.ParseResult(must(q.Get(t.Context(), outcome.Result)))), job)
	if must(q.Conclude(t.Context(), queue.Outcome{Key: "b.j", Error: "late"})) || len(must(q.Waiting(t.Context(), "b"))) > 0 {
		t.Error("a second outcome was taken, or the job is still queued")
	}
}

func TestHeartbeatsHoldAJobAndSilenceFreesIt(t *testing.T) {
	t.Parallel()
	q := embed(t, queue.Access{Listen: "0"})
	if err := q.Submit(t.Context(), "b.j", nil); err != nil {
		t.Fatal(err)
	}
	other := must(queue.Connect(t.Context(), queue.Access{URL: q.Address()}, 0))
	held := must(other.Next(t.Context()))
	if d := must(q.Next(t.Context())); d != nil { // waits for four leases
		t.Fatal("a job was taken from a live worker")
	}
	other.Close()
	if d := must(q.Next(t.Context())); d == nil || d.Key != held.Key || d.Failures != 1 {
		t.Fatalf("a dead worker's job came back as %+v", d)
	}
}

func TestAJobThatKeepsFailingIsSetAside(t *testing.T) {
	t.Parallel()
	// A job that got past the checks fails on every worker.
	bad, good := newJob(100), newJob(100)
	bad.Name, bad.Options.Scorer = "bad", "none"
	rows, err := Batch{Jobs: []Job{bad, good}, Out: t.TempDir(), Workers: -1, Threads: 1, Log: silent}.Run(t.Context())
	if err != nil || rows[1].Status != report.Done || rows[0].Status != report.Failed || !strings.Contains(rows[0].Message, `after 4 failures: bad: unknown method "none"`) {
		t.Errorf("%+v, %v", rows, err)
	}
}

func TestLargeFilesTravel(t *testing.T) {
	t.Parallel()
	q, data := embed(t, queue.Access{}), make([]byte, 3<<20)
	_, _ = rand.Read(data)
	if err := q.Put(t.Context(), "f", data); err != nil || !slices.Equal(must(q.Get(t.Context(), "f")), data) {
		t.Errorf("a file beyond the size of a message did not come back: %v", err)
	}
	if q.Address() != "" {
		t.Errorf("the embedded server listens on %s unasked", q.Address())
	}
}

func selfSigned(t *testing.T) (cert, key string) {
	private := must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	template := &x509.Certificate{SerialNumber: big.NewInt(1), NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}
	cert, key = filepath.Join(t.TempDir(), "cert"), filepath.Join(t.TempDir(), "key")
	for path, block := range map[string]*pem.Block{
		cert: {Type: "CERTIFICATE", Bytes: must(x509.CreateCertificate(rand.Reader, template, template, &private.PublicKey, private))},
		key:  {Type: "PRIVATE KEY", Bytes: must(x509.MarshalPKCS8PrivateKey(private))},
	} {
		if err := os.WriteFile(path, pem.EncodeToMemory(block), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return cert, key
}

func TestTokenAndTLS(t *testing.T) {
	t.Parallel()
	cert, key := selfSigned(t)
	address := embed(t, queue.Access{Listen: "127.0.0.1:0", Token: "sesame", Cert: cert, Key: key}).Address()
	must(queue.Connect(t.Context(), queue.Access{URL: address, Token: "sesame", CA: cert}, 0)).Close()
	for want, a := range map[string]queue.Access{
		"check the token": {URL: strings.Replace(address, "//", "//barley@", 1), CA: cert},
		"certificate":     {URL: address, Token: "sesame"},
	} {
		if _, err := queue.Connect(t.Context(), a, 0); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "barley") {
			t.Errorf("want %q, got %v", want, err)
		}
	}
	for listen, open := range map[string]bool{"4222": false, "localhost:4222": false, "[::1]:4222": false, ":4222": true, "0.0.0.0:4222": true, "node:4222": true} {
		if err := (queue.Access{Listen: listen}).Validate(); (err != nil) != open {
			t.Errorf("%s without a token: %v", listen, err)
		}
	}
}

func TestNames(t *testing.T) {
	got := Names([]string{"a/x.yaml", "b/X.json", "y.v2.yaml", ".queue.yaml", "a/x.yaml", "summary.csv.yaml"})
	if want := []string{"a_x.yaml", "b_X.json", "y.v2", "queue", "a_x.yaml-2", "summary.csv-2"}; !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

// The sample of job version 1 may still be waiting in a queue.
func TestJobVersion1(t *testing.T) {
	data := must(os.ReadFile("testdata/v1-job.json"))
	job := must(decode(data))
	if again, id := job.encode(); id != "9cbf0e75de8a43781f21c059" || job.Options.Time != time.Minute || job.Problem.System.Servers() != 3 || string(again) != strings.TrimSpace(string(data)) {
		t.Errorf("got %s", again)
	}
}
