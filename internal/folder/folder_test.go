package folder

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.com/spillway/internal/report"
)

func TestLock(t *testing.T) {
	path := t.TempDir()
	first, err := Open(path)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := Open(path); err == nil || !strings.Contains(err.Error(), "in use") {
		t.Errorf("a second opening gave %v", err)
	}
	first.Close()
	second, err := Open(path)
	if err != nil {
		t.Fatal(err)
	}
	second.Close()
}

func TestFullDiskKeepsTheLastCheckpoint(t *testing.T) {
	f := open(t, t.TempDir())
	if _, err := os.Stat("/dev/full"); err != nil {
		t.Skip("there is no device that is always full")
	}
	if err := f.SaveCheckpoint([]byte("good")); err != nil {
		t.Fatal(err)
	}
	if err := os.Symlink("/dev/full", f.file(".checkpoint.part")); err != nil {
		t.Fatal(err)
	}
	err := f.SaveCheckpoint([]byte("next"))
	if kept, _ := os.ReadFile(f.file(checkpointFile)); err == nil || !strings.Contains(err.Error(), "the disk is full") || string(kept) != "good" {
		t.Errorf("got %v, and the checkpoint is %q", err, kept)
	}
}

// The sample of result version 1 must open whole, for good.
func TestResultVersion1(t *testing.T) {
	r, err := ReadResult(filepath.Join("testdata", "v1"))
	if err != nil {
		t.Fatal(err)
	}
	if r.Best.Model.Servers() != 9 || len(r.Best.Constraints) != 2 || !r.Best.Feasible || r.Headroom == nil || r.Best.Stability == nil || len(r.Changes) == 0 {
		t.Errorf("got %+v", r)
	}
	if page, err := report.Page(r); err != nil || !strings.Contains(string(page), "blocking ≤ 0.05 (surge)") {
		t.Errorf("its page: %v", err)
	}
}

func TestDamagedResults(t *testing.T) {
	sample, err := os.ReadFile(filepath.Join("testdata", "v1", resultFile))
	if err != nil {
		t.Fatal(err)
	}
	for text, want := range map[string]string{"": "not a whole", `{"version": 1}`: "not a whole", `{"version": 2}`: "newer",
		strings.Replace(string(sample), `"verified"`, `"gone"`, 1): "do not match"} {
		if _, err := ParseResult([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20q: got %v", text, err)
		}
	}
}
