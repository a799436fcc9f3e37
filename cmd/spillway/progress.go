package main

import (
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// progress is a bar on a terminal, and elsewhere a plain line now and then.
type progress struct {
	out    io.Writer
	bar    *progressbar.ProgressBar
	logged time.Time
}

const logEvery = 30 * time.Second

func newProgress(out io.Writer) *progress {
	p := &progress{out: out, logged: time.Now()}
	if f, ok := out.(*os.File); ok && term.IsTerminal(int(f.Fd())) {
		p.bar = progressbar.NewOptions(1000, progressbar.OptionSetWriter(out), progressbar.OptionThrottle(100*time.Millisecond),
			progressbar.OptionSetWidth(30), progressbar.OptionSetPredictTime(false), progressbar.OptionClearOnFinish())
	}
	return p
}

func (p *progress) show(done float64, what string) {
	switch {
	case p.bar != nil && time.Since(p.logged) > 100*time.Millisecond:
		p.bar.Describe(what)
		_ = p.bar.Set(min(int(1000*done), 999))
	case p.bar == nil && time.Since(p.logged) > logEvery:
		say(p.out, "%.0f %% done: %s", 100*done, what)
	default:
		return
	}
	p.logged = time.Now()
}

func (p *progress) end() {
	if p.bar != nil {
		_ = p.bar.Clear()
	}
}
