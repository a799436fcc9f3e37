//go:build cases && unix

package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// limitStore sets the size of the files' bucket, or frees it with −1. It fails
// while the coordinator is starting.
func limitStore(ctx context.Context, address string, bytes int64) error {
	conn, err := nats.Connect(address)
	if err != nil {
		return err
	}
	defer conn.Close()
	js, _ := jetstream.New(conn)
	stream, err := js.Stream(ctx, "OBJ_spillway-files")
	if err != nil {
		return err
	}
	info := stream.CachedInfo()
	if info.Config.MaxBytes = bytes; bytes >= 0 {
		info.Config.MaxBytes += int64(info.State.Bytes)
	}
	_, err = js.UpdateStream(ctx, info.Config)
	return err
}

// The seed fixes the faults and the gaps between them, but not what they hit.
func TestCaseTwoHundredJobsUnderRandomFaults(t *testing.T) {
	const jobs, lease = 200, time.Second
	t.Chdir(t.TempDir())
	t.Setenv(leaseVariable, lease.String())
	t.Setenv("SPILLWAY_EVALUATIONS", "100")
	writeSmallProblem(t)
	batch := func(address string) logged {
		return startLogged(t, "batch.log", "batch", "p.yaml", "--seeds", fmt.Sprint("1:", jobs), "--out", "o", "--workers", "0", "--deadline", "10m", "--listen", address)
	}
	coordinator := batch("0")
	address := awaitLine(t, "batch.log", "--nats nats://")
	worker := func() logged { return startLogged(t, "workers.log", "worker", "--nats", address, "--threads", "1") }
	workers := []logged{worker(), worker(), worker()}

	// A result that is written twice is another file the second time.
	written := map[string]os.FileInfo{}
	survey := func() {
		names, _ := filepath.Glob("o/*/result.json")
		for _, name := range names {
			if info, err := os.Stat(name); err != nil || written[name] != nil && !written[name].ModTime().Equal(info.ModTime()) {
				t.Errorf("%s was written again", name)
			} else {
				written[name] = info
			}
		}
	}
	random, full := rand.New(rand.NewPCG(1, 1)), false
	upTo := func(d time.Duration) time.Duration { return time.Duration(random.Int64N(int64(d))) }
	restart := func(s syscall.Signal) func(int) {
		return func(int) { coordinator.end(s); coordinator = batch(address) }
	}
	faults := []func(int){
		func(w int) { workers[w].end(syscall.SIGKILL); workers[w] = worker() },
		func(w int) { workers[w].end(syscall.SIGTERM); workers[w] = worker() },
		func(w int) { workers[w].pause(upTo(2 * lease)) },
		restart(syscall.SIGKILL),
		restart(syscall.SIGTERM),
		func(int) { coordinator.pause(upTo(4 * lease)) },
		func(int) {
			full = limitStore(t.Context(), address, random.Int64N(4000)) == nil || full
			time.Sleep(upTo(2 * lease))
		},
	}
	struck, running := 0, func() bool {
		select {
		case <-coordinator.ended:
			return false
		default:
			return true
		}
	}
	for running() && len(written) < jobs {
		for _, fault := range random.Perm(len(faults)) {
			time.Sleep(upTo(lease))
			if survey(); running() {
				faults[fault](random.IntN(len(workers)))
				struck++
			}
			full = full && limitStore(t.Context(), address, -1) != nil
		}
	}
	<-coordinator.ended
	survey()
	log := logText("workers.log")
	t.Logf("%d faults, %d starts, %d results waited", struck, strings.Count(log, "started")+strings.Count(log, "resumed"), strings.Count(log, "result waits"))
	if !coordinator.ProcessState.Success() || len(written) != jobs || strings.Count(logText("o/summary.csv"), ",done,") != jobs || struck < len(faults) {
		t.Fatalf("%d results:\n%s", len(written), logText("batch.log"))
	}
	for seed := 1; seed <= jobs; seed++ {
		if strings.Count(logText("batch.log"), fmt.Sprintf("p_seed-%d: done", seed)) > 1 {
			t.Errorf("seed %d ended twice", seed)
		}
	}
	checkSeeds(t, jobs)
}
