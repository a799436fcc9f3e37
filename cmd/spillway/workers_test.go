//go:build cases

package main

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// process is a spillway that runs beside the test.
type process struct {
	*exec.Cmd
	log *bufio.Scanner
}

func start(t *testing.T, args ...string) process {
	p := process{Cmd: exec.Command("spillway", args...)}
	stderr, err := p.StderrPipe()
	if err != nil || p.Start() != nil {
		t.Fatal("cannot start spillway: ", err)
	}
	p.log = bufio.NewScanner(stderr)
	t.Cleanup(p.kill)
	return p
}

func (p process) kill() {
	_ = p.Process.Kill() // it may have ended
	_ = p.Wait()
}

// until returns the first line of the log that holds the text, or the empty
// string at its end.
func (p process) until(t *testing.T, text string) string {
	for p.log.Scan() {
		if strings.Contains(p.log.Text(), "sesame") {
			t.Errorf("the token is in the log: %s", p.log.Text())
		}
		if strings.Contains(p.log.Text(), text) {
			return p.log.Text()
		}
	}
	return ""
}

func TestCaseBatchSurvivesAWorkerAndTheCoordinator(t *testing.T) {
	const jobs = 6
	t.Chdir(t.TempDir())
	t.Setenv("SPILLWAY_TOKEN", "sesame")
	t.Setenv("SPILLWAY_EVALUATIONS", "500")
	local := func(args ...string) string {
		var out bytes.Buffer
		if status := run(t.Context(), args, &out, io.Discard); status != exitDone {
			t.Fatalf("%q exits with %d", args, status)
		}
		return out.String()
	}
	local("generate", "skewed", "--groups", "8", "--types", "16", "--load", "55", "--out", "p.yaml")
	batch := []string{"batch", "p.yaml", "--seeds", fmt.Sprint("1:", jobs), "--out", "o", "--workers", "0", "--listen"}
	coordinator := start(t, append(batch, "127.0.0.1:0")...)
	_, address, _ := strings.Cut(coordinator.until(t, "workers can join"), "nats://")
	worker := []string{"worker", "--nats", address, "--threads", "1"}

	intruder := start(t, append(worker, "--token", "barley")...)
	if intruder.until(t, "started") != "" || intruder.Wait() == nil {
		t.Error("a worker with a wrong token got a job, or did not fail")
	}
	first := start(t, worker...)
	start(t, worker...)
	first.until(t, "started")
	first.kill()
	coordinator.until(t, ": done")
	coordinator.kill()

	coordinator = start(t, append(batch, address)...)
	start(t, worker...)
	if line := coordinator.until(t, "spillway:"); coordinator.Wait() != nil {
		t.Fatal(line)
	}
	timings := regexp.MustCompile(`"seconds": .*`)
	for seed := 1; seed <= jobs; seed++ {
		got, err := os.ReadFile(filepath.Join("o", fmt.Sprint("p_seed-", seed), "result.json"))
		if want := local("optimize", "p.yaml", "--seed", fmt.Sprint(seed), "--json"); err != nil || timings.ReplaceAllString(string(got), "") != timings.ReplaceAllString(want, "") {
			t.Errorf("seed %d differs from a local run (%v)", seed, err)
		}
	}
	if summary, _ := os.ReadFile(filepath.Join("o", "summary.csv")); bytes.Count(summary, []byte(",done,")) != jobs {
		t.Errorf("the summary is\n%s", summary)
	}
}
