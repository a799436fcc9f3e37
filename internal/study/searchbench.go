package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"time"

	"example.com/spillway/internal/searchbench"
)

// searchBench measures a program, and prints its scores after those of the files named.
func searchBench(args []string) {
	flags := flag.NewFlagSet("study searchbench [FLAGS] [SCORES.json ...]", flag.ExitOnError)
	var bench searchbench.Bench
	flags.StringVar(&bench.Program, "program", "", "`path` of the spillway to measure (default: built from this checkout)")
	flags.StringVar(&bench.Cache, "cache", filepath.Join(must(os.UserCacheDir()), "spillway-searchbench"), "`folder` of judgements; empty it when the simulator changes")
	flags.IntVar(&bench.Seeds, "seeds", 5, "searches of each problem")
	flags.IntVar(&bench.Jobs, "jobs", runtime.GOMAXPROCS(0), "searches at once")
	only := flags.String("only", "", "run only the problems that match this `regexp`")
	out := flags.String("out", "", "write the scores to this JSON `file`, whose name heads their column")
	docs := flags.String("docs", "", "rewrite the table in search.md in this `folder`")
	tableOnly := flags.Bool("table", false, "run nothing, and only print the files side by side")
	check(flags.Parse(args))
	if bench.Seeds < 1 || bench.Jobs < 1 || *tableOnly && flags.NArg() == 0 {
		log.Fatal("-seeds and -jobs must be at least 1, and -table needs files of scores")
	}
	var all []searchbench.Scores
	for _, path := range flags.Args() {
		all = append(all, must(searchbench.Load(path)))
	}
	if !*tableOnly {
		all = append(all, must(measureSearch(bench, must(regexp.Compile(*only)), *out)))
	}
	rows := must(searchbench.Table(all[0], all[1:]...))
	if *docs == "" {
		fmt.Println(markdown(rows))
		return
	}
	publishIn(filepath.Join(*docs, "search.md"), "searchbench", rows)
}

// measureSearch saves the scores after each problem, if out names a file.
func measureSearch(bench searchbench.Bench, only *regexp.Regexp, out string) (searchbench.Scores, error) {
	ctx, scores := context.Background(), searchbench.Scores{Name: "this build"}
	if out != "" {
		scores.Name = strings.TrimSuffix(filepath.Base(out), ".json")
	}
	if bench.Program == "" {
		dir := must(os.MkdirTemp("", "searchbench"))
		defer func() { _ = os.RemoveAll(dir) }()
		bench.Program = filepath.Join(dir, "spillway.exe")
		if text, err := exec.CommandContext(ctx, "go", "build", "-o", bench.Program, "example.com/spillway/cmd/spillway").CombinedOutput(); err != nil {
			return scores, fmt.Errorf("building spillway: %w\n%s", err, text)
		}
	}
	for _, p := range searchbench.Problems() {
		if !only.MatchString(p.Name) {
			continue
		}
		began := time.Now()
		outcome, err := bench.Measure(ctx, p)
		if err != nil {
			return scores, err
		}
		var runs []string
		for _, r := range outcome.Runs {
			runs = append(runs, strings.TrimSpace(fmt.Sprintf("%.4g %s", r.Score, r.Failed)))
		}
		log.Printf("%s: %.4g from %s, each ±%.1f %%; %.0f s", p.Name, outcome.Score(), strings.Join(runs, ", "), 100*outcome.Runs[0].Error, time.Since(began).Seconds())
		if scores.Outcomes = append(scores.Outcomes, outcome); out != "" {
			if err := scores.Save(out); err != nil {
				return scores, err
			}
		}
	}
	if len(scores.Outcomes) == 0 {
		return scores, fmt.Errorf("no problem matches %q; docs/search.md lists them", only)
	}
	return scores, nil
}
