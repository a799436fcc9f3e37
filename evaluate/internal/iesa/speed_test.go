//go:build linux

package iesa

import (
	"fmt"
	"os"
	"os/exec"
	"slices"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"example.com/spillway/evaluate/internal/flow"
)

// BenchmarkAgainstPlainLoop runs the plain loop, IESA⁺, and IESA⁺ as the first solve of a
// new process in turn. It reports ratios of median processor times, which other load hardly moves.
func BenchmarkAgainstPlainLoop(b *testing.B) {
	const child = "SPILLWAY_BENCH_CHILD"
	s := twoLayers(b)
	solve := func() time.Duration {
		start := cpuTime(b)
		if _, err := Solve(b.Context(), flow.Compile(s), Options{Plus: true}); err != nil {
			b.Fatal(err)
		}
		return cpuTime(b) - start
	}
	if os.Getenv(child) != "" {
		fmt.Fprintln(os.Stderr, int64(solve()))
		os.Exit(0)
	}
	var plain, warm, cold []time.Duration
	for b.Loop() {
		start := cpuTime(b)
		plainLoop(s, true)
		plain = append(plain, cpuTime(b)-start)
		solve()
		warm = append(warm, solve())
		cold = append(cold, inNewProcess(b, child))
	}
	median := func(times []time.Duration) float64 {
		slices.Sort(times)
		return times[len(times)/2].Seconds()
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(1e3*median(plain), "plain-ms")
	b.ReportMetric(median(plain)/median(warm), "warm-ratio")
	b.ReportMetric(median(plain)/median(cold), "cold-ratio")
}

// inNewProcess runs a benchmark again with a variable set, and returns the time that it prints.
func inNewProcess(b *testing.B, variable string) (took time.Duration) {
	cmd := exec.CommandContext(b.Context(), os.Args[0], "-test.run=^$", "-test.bench=^"+b.Name()+"$")
	// With no collection, all that the solve allocates is touched for the first time.
	cmd.Env = append(os.Environ(), variable+"=1", "GOGC=off", "GOMAXPROCS=1")
	out, err := cmd.CombinedOutput()
	if err == nil {
		_, err = fmt.Sscan(string(out), &took)
	}
	if err != nil {
		b.Fatalf("%v: %s", err, out)
	}
	return took
}

func cpuTime(b *testing.B) time.Duration {
	var t unix.Timespec
	if err := unix.ClockGettime(unix.CLOCK_PROCESS_CPUTIME_ID, &t); err != nil {
		b.Fatal(err)
	}
	return time.Duration(t.Nano())
}
