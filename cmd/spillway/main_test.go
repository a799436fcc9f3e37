package main

import (
	"bytes"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"spillway": main}) }

var commands = map[string]func(*testscript.TestScript, bool, []string){
	// exits STATUS ARG… runs spillway, and expects that status.
	"exits": func(ts *testscript.TestScript, _ bool, args []string) {
		status := 0
		if err, ok := ts.Exec("spillway", args[1:]...).(interface{ ExitCode() int }); ok {
			status = err.ExitCode()
		}
		if strconv.Itoa(status) != args[0] {
			ts.Fatalf("the exit status is %d", status)
		}
	},
	// await FILE waits for a file to appear.
	"await": func(ts *testscript.TestScript, _ bool, args []string) {
		for range 6000 {
			if _, err := os.Stat(ts.MkAbs(args[0])); err == nil {
				return
			}
			time.Sleep(10 * time.Millisecond)
		}
		ts.Fatalf("%s did not appear", args[0])
	},
	// alike A B compares two results apart from their timings.
	"alike": func(ts *testscript.TestScript, _ bool, args []string) {
		timings := regexp.MustCompile(`"seconds": .*`)
		if timings.ReplaceAllString(ts.ReadFile(args[0]), "") != timings.ReplaceAllString(ts.ReadFile(args[1]), "") {
			ts.Fatalf("the results differ")
		}
	},
}

func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{Dir: "testdata", Cmds: commands, RequireExplicitExec: true})
}

// TestTutorial runs the tutorial's commands, and writes its files, on a small
// budget.
func TestTutorial(t *testing.T) {
	text, err := os.ReadFile(filepath.Join("..", "..", "docs", "tutorial.md"))
	if err != nil {
		t.Fatal(err)
	}
	log, err := os.ReadFile(filepath.Join("..", "..", "docs", "dispatches.csv"))
	if err != nil {
		t.Fatal(err)
	}
	t.Chdir(t.TempDir())
	save := func(name, text string) {
		if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	save("dispatches.csv", string(log))
	t.Setenv("SPILLWAY_EVALUATIONS", "2000")
	t.Setenv("SPILLWAY_ARRIVALS", "200000")
	ran := 0
	for _, block := range regexp.MustCompile("(?s)(?:`([\\w.]+)`:\n\n)?```(\\w+)\n(.*?)```").FindAllStringSubmatch(string(text), -1) {
		switch block[2] {
		case "csv":
			save(block[1], block[3])
		case "yaml": // in place of a file's last section
			old, err := os.ReadFile(block[1])
			if err != nil {
				t.Fatal(err)
			}
			system, _, _ := strings.Cut(string(old), "\noptimize:")
			save(block[1], system+"\n"+block[3])
		}
		for line := range strings.Lines(block[3]) {
			if args := strings.Fields(line); block[2] == "sh" {
				var output bytes.Buffer
				if status := run(t.Context(), args[1:], &output, &output); status != exitDone || args[0] != "spillway" {
					t.Fatalf("%s exits with %d:\n%s", line, status, &output)
				}
				ran++
			}
		}
	}
	if ran < 8 {
		t.Errorf("only %d commands were found", ran)
	}
}

func TestParseDeadline(t *testing.T) {
	now := time.Date(2030, 1, 1, 22, 0, 0, 0, time.UTC)
	for _, text := range []string{"8h30m", "06:30", "2030-01-02T07:30:00+01:00"} {
		if got, err := parseDeadline(text, now); err != nil || got.Sub(now) != 510*time.Minute {
			t.Errorf("%s: got %v, %v", text, got, err)
		}
	}
}
