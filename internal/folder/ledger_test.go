package folder

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.com/spillway/models"
	"example.com/spillway/optimize"
)

func open(t testing.TB, path string) *Folder {
	t.Helper()
	f, err := Open(path)
	must(t, err)
	t.Cleanup(f.Close)
	return f
}

func sample(t testing.TB) (*models.Problem, *optimize.Result) {
	t.Helper()
	r, err := ReadResult(filepath.Join("testdata", "v1"))
	must(t, err)
	return &models.Problem{System: r.Baseline.Model}, r
}

func TestAFileThatAppearsDuringTheRunIsKeptAndSoIsTheResult(t *testing.T) {
	f := open(t, t.TempDir())
	p, r := sample(t)
	must(t, f.ClaimResult(p))
	must(t, os.WriteFile(f.file("groups.csv"), []byte("mine"), 0o666))
	if err := f.WriteResult(p, r); err == nil || !strings.Contains(err.Error(), "did not write groups.csv") || content(f.file("groups.csv")) != "mine" || !f.Finished() {
		t.Errorf("got %v; the table holds %.20q", err, content(f.file("groups.csv")))
	}
}

func TestAnOpenWorkbookStopsOnlyItself(t *testing.T) {
	f := open(t, t.TempDir())
	renameFile = func(from, to string) error {
		if strings.HasSuffix(to, ".xlsx") {
			return &os.LinkError{Op: "rename", Old: from, New: to, Err: busyErrors[0]}
		}
		return os.Rename(from, to)
	}
	defer func() { renameFile = os.Rename }()
	if err := f.WriteResult(sample(t)); err == nil || !strings.Contains(err.Error(), "design.xlsx: it is open in another program") || !f.Finished() || !f.has("traffic.csv") {
		t.Errorf("got %v", err)
	}
}

func TestAFolderFromBeforeTheLedger(t *testing.T) {
	p, r := sample(t)
	for _, c := range []struct {
		files []string
		ours  bool
	}{{[]string{checkpointFile, bestFile, "groups.csv"}, true}, {[]string{checkpointFile, "groups.csv"}, false}, {[]string{bestFile, "groups.csv"}, false}} {
		path := t.TempDir()
		for _, name := range c.files {
			must(t, os.WriteFile(filepath.Join(path, name), []byte("old"), 0o666))
		}
		if err := open(t, path).WriteResult(p, r); (err == nil) != c.ours || (content(filepath.Join(path, "groups.csv")) == "old") == c.ours {
			t.Errorf("%v: got %v", c.files, err)
		}
	}
}

// The sample of ledger version 1 must be understood for good.
func TestLedgerVersion1(t *testing.T) {
	path := t.TempDir()
	must(t, os.WriteFile(filepath.Join(path, ledgerFile), []byte(content(filepath.Join("testdata", "v1.written"))), 0o666))
	must(t, os.WriteFile(filepath.Join(path, "groups.csv"), []byte("abc"), 0o666))
	must(t, open(t, path).Claim("groups.csv"))
}
