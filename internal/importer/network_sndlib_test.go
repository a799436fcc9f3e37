package importer

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.com/spillway/internal/tables"
)

const sndlibTriangle = `?SNDlib native format; type: network; version: 1.0
# three towns (made up
META (
  unit = CALLS
)
NODES (
  Aby ( 1.5 2.5 )
  Bo
  Cre ( 0 0 )
)
LINKS (
  a ( Aby Bo ) 30.00 0.00 1.00 0.00 ( 48.00 9.00 12.00 4.00 ) # the old line
  b ( Bo Cre ) 20.50 0.00 1.00 0.00 ( 12.00 4.00 )
  c ( Aby Bo ) 5.00 0.00 1.00 0.00 ( 6.00 1.00 )
)
DEMANDS (
  d ( Aby Cre ) 1 2.125 UNLIMITED
  e ( Cre Aby ) 1 4.00 3
  f ( Cre Aby ) 1 1.00 3
)
ADMISSIBLE_PATHS (
  d (
    P_0 ( a b )
  )
)
`

func TestSNDlib(t *testing.T) {
	for _, c := range []struct {
		change []string
		want   string
	}{
		{nil, "Aby–Bo 35, Bo–Cre 20, Aby to Cre 4.25, Cre to Aby 10, "},
		{nil, "read as SNDlib's native format"},
		{[]string{"?SNDlib", "#", "\n", "\r\n"}, "Aby–Bo 35, "},
		{[]string{"30.00", "0", "20.50", "0", "5.00", "0"}, "Aby–Bo 18, Bo–Cre 12, "},
		{[]string{"20.50", "many"}, "net.txt:13: a link needs"},
		{[]string{" 1 4.00 3", " 4.00"}, "net.txt:18: a demand needs"},
		{[]string{"  )\n)\n", ""}, "ends before"},
		{[]string{"DEMANDS", "OTHERS"}, "lists no DEMANDS"},
	} {
		path := filepath.Join(t.TempDir(), "net.txt")
		if err := os.WriteFile(path, []byte(strings.NewReplacer(c.change...).Replace(sndlibTriangle)), 0o600); err != nil {
			t.Fatal(err)
		}
		o, err := Network(path, path, 0, 2, tables.Options{})
		got := fmt.Sprint(err, o.Notes, o.Skipped)
		if err == nil {
			for _, g := range o.Problem.System.Groups {
				got += fmt.Sprint(g.Name, " ", g.Servers, ", ")
			}
			for _, d := range o.Problem.System.Traffic {
				got += fmt.Sprint(d.Name, " ", d.Load(), ", ")
			}
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("%q: got %s, want %s", c.change, got, c.want)
		}
	}
}
