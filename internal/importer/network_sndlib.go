package importer

import (
	"bytes"
	"io"
	"os"
	"regexp"

	"example.com/spillway/internal/tables"
)

var sndlibMark = regexp.MustCompile(`(?im)\?SNDlib native format|(^|\r)\s*(NODES|LINKS|DEMANDS)\s*\(\s*(\r|$)`)

// isSNDlib looks at the start of a file. A pipe can be read only once, and so is
// taken for a table.
func isSNDlib(path string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer func() { _ = f.Close() }()
	// Reading the file as a table reports any error.
	head, _ := io.ReadAll(io.LimitReader(f, 1<<14))
	return sndlibMark.Match(bytes.ReplaceAll(head, []byte{0}, nil))
}

// openNetwork opens a table of links, whose amount is servers, or of demands.
func (j *job) openNetwork(path string, amount role) (*sheet, error) {
	if !isSNDlib(path) {
		return j.open(path, "from", "to", amount)
	}
	read := tables.SNDlibDemands
	if amount == "servers" {
		read = tables.SNDlibLinks
	}
	t, err := read(path, j.Encoding)
	if err != nil {
		return nil, err
	}
	j.notes = append(j.notes, t.Warnings...)
	s := &sheet{Table: t, job: j, units: map[int]string{}}
	return s, nil
}
