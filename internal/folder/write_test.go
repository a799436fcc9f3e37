package folder

import (
	"os"
	"path/filepath"
	"runtime"
	"testing"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func content(path string) string {
	data, _ := os.ReadFile(path) // a missing file is empty
	return string(data)
}

func TestReplacingKeepsLinksAndModes(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("links need privileges, and there are no modes")
	}
	dir := t.TempDir()
	in := func(name string) string { return filepath.Join(dir, name) }
	must(t, os.WriteFile(in("private"), []byte("old"), 0o600))
	must(t, os.WriteFile(in("shared"), []byte("old"), 0o666))
	must(t, os.Link(in("shared"), in("hard")))
	must(t, os.Symlink("private", in("soft")))
	must(t, os.Symlink("absent", in("dangling")))
	for link, file := range map[string]string{"soft": "private", "hard": "shared", "dangling": "absent"} {
		if must(t, WriteFile(in(link), []byte("new"))); content(in(file)) != "new" {
			t.Errorf("writing to %s left %q in %s", link, content(in(file)), file)
		}
	}
	if info, err := os.Stat(in("private")); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("the mode became %v (%v)", info.Mode(), err)
	}
}
