//go:build unix

package main

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"example.com/spillway/internal/queue"
)

// leaseVariable shortens the queue's times in the processes that a test starts.
const leaseVariable = "TEST_LEASE"

func init() {
	if lease, err := time.ParseDuration(os.Getenv(leaseVariable)); err == nil {
		queue.Lease, queue.RequestTimeout = lease, lease
	}
}

// logged is a spillway whose messages go to the end of a file.
type logged struct {
	*exec.Cmd
	ended chan struct{}
}

func startLogged(t *testing.T, log string, args ...string) logged {
	p := logged{exec.Command("spillway", args...), make(chan struct{})}
	file, err := os.OpenFile(log, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if p.Stderr = file; err != nil || p.Start() != nil {
		t.Fatal("cannot start spillway: ", err)
	}
	go func() { _, _ = p.Wait(), file.Close(); close(p.ended) }()
	t.Cleanup(func() { p.end(syscall.SIGKILL) })
	return p
}

func (p logged) signal(s syscall.Signal) { _ = p.Process.Signal(s) } // it may have ended

func (p logged) end(s syscall.Signal) { p.signal(s); <-p.ended }

func (p logged) pause(d time.Duration) {
	p.signal(syscall.SIGSTOP)
	time.Sleep(d)
	p.signal(syscall.SIGCONT)
}

func logText(log string) string {
	data, _ := os.ReadFile(log)
	return string(data)
}

// awaitLine returns the rest of the first line that holds a text.
func awaitLine(t *testing.T, log, text string) string {
	t.Helper()
	for began := time.Now(); time.Since(began) < time.Minute; time.Sleep(10 * time.Millisecond) {
		if _, rest, ok := strings.Cut(logText(log), text); ok {
			rest, _, _ = strings.Cut(rest, "\n")
			return rest
		}
	}
	t.Fatalf("no %q in\n%s", text, logText(log))
	return ""
}

func inProcess(t *testing.T, args ...string) string {
	t.Helper()
	var out bytes.Buffer
	if status := run(t.Context(), args, &out, io.Discard); status != exitDone {
		t.Fatalf("%q exits with %d", args, status)
	}
	return out.String()
}

func writeSmallProblem(t *testing.T) {
	const text = `version: 1
groups: [{name: a, servers: 1}, {name: b, servers: 2}]
traffic: [{name: x, rate: 4, route: [a, b]}, {name: y, rate: 1, route: [b]}]
optimize: {vary: {servers: {max: 4}}, minimize: cost, subject_to: [{metric: blocking, max: 0.5}]}
`
	if err := os.WriteFile("p.yaml", []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}

// checkSeeds compares the results of p.yaml in the folder o with local runs.
func checkSeeds(t *testing.T, seeds int) {
	timings := regexp.MustCompile(`"seconds": .*`)
	for seed := 1; seed <= seeds; seed++ {
		got := logText(filepath.Join("o", fmt.Sprint("p_seed-", seed), "result.json"))
		if want := inProcess(t, "optimize", "p.yaml", "--seed", fmt.Sprint(seed), "--json"); timings.ReplaceAllString(got, "") != timings.ReplaceAllString(want, "") {
			t.Errorf("seed %d differs from a local run", seed)
		}
	}
}

// The first pause outlasts the lease. The second also outlasts the connections, and
// the job ends in it.
func TestAPausedCoordinatorLosesAndDoublesNothing(t *testing.T) {
	const lease = time.Second
	t.Chdir(t.TempDir())
	t.Setenv(leaseVariable, lease.String())
	inProcess(t, "generate", "skewed", "--groups", "8", "--types", "16", "--load", "55", "--out", "p.yaml")
	coordinator := startLogged(t, "batch.log", "batch", "p.yaml", "--time", "4s", "--out", "o", "--workers", "0", "--listen", "0")
	address := awaitLine(t, "batch.log", "--nats ")
	for range 2 {
		startLogged(t, "workers.log", "worker", "--nats", address, "--threads", "1")
	}
	awaitLine(t, "workers.log", "started")
	coordinator.pause(lease * 12 / 10)
	time.Sleep(lease * 3 / 4)
	coordinator.pause(4 * lease)
	awaitLine(t, "batch.log", "p: done")
	if log := logText("workers.log"); strings.Count(log, "started")+strings.Count(log, "resumed") != 1 {
		t.Errorf("the job ran again:\n%s", log)
	}
}

func TestAFullDiskEndsTheBatchAndARerunGoesOn(t *testing.T) {
	t.Chdir(t.TempDir())
	t.Setenv(leaseVariable, "1s")
	t.Setenv("SPILLWAY_EVALUATIONS", "50")
	writeSmallProblem(t)
	const batch = "exec spillway batch p.yaml --seeds 1:4 --out o --workers 1 --deadline 1m"
	// No file may pass so many blocks: first the orders do not fit, and then a result.
	for _, blocks := range []int{2, 8} {
		cmd := exec.Command("sh", "-c", fmt.Sprintf("ulimit -f %d; %s", blocks, batch))
		if out, _ := cmd.CombinedOutput(); cmd.ProcessState.ExitCode() != exitFailed || !regexp.MustCompile("spillway: .*the disk is full").Match(out) {
			t.Fatalf("with %d blocks, it exits with %d:\n%s", blocks, cmd.ProcessState.ExitCode(), out)
		}
	}
	if out, err := exec.Command("sh", "-c", batch).CombinedOutput(); err != nil {
		t.Fatalf("%v:\n%s", err, out)
	}
	checkSeeds(t, 4)
}
