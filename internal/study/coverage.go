package main

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"example.com/spillway/internal/coverage"
)

func coverageStudy(args []string) {
	flags := flag.NewFlagSet("study coverage", flag.ExitOnError)
	filter := flags.String("family", "", "run only the families that match this `regexp`")
	runs := flags.Int("runs", 0, "runs of each family (default 400, and 200 of a search)")
	misses := flags.String("misses", "", "list the misses, and write their problem files to this `folder`")
	check(flags.Parse(args))
	docs, pattern := flags.Arg(0), must(regexp.Compile(*filter))
	if *runs < 0 || flags.NArg() > 1 || docs != "" && (*filter != "" || *runs != 0) {
		log.Fatal("usage: study coverage [-family REGEXP] [-runs N] [-misses FOLDER] | coverage [-misses FOLDER] DOCS")
	}
	rows := [][]string{coverage.Header()}
	var failed []string
	for _, family := range coverage.Families() {
		if !pattern.MatchString(family.Name) {
			continue
		}
		began := time.Now()
		report := must(family.Run(context.Background(), cmp.Or(*runs, coverage.FullRuns)))
		log.Printf("%s: %d of %d wrong, %.1f s", family.Name, len(report.Misses), report.Runs, time.Since(began).Seconds())
		if rows = append(rows, report.Row()); !report.Passes() {
			failed = append(failed, family.Name)
		}
		if *misses != "" {
			saveMisses(*misses, report)
		}
	}
	switch {
	case len(rows) == 1:
		log.Fatalf("no family matches %q; docs/accuracy.md lists them", *filter)
	case docs == "":
		fmt.Println(markdown(rows))
	default:
		publish(docs, "coverage", rows)
	}
	if failed != nil {
		log.Fatalf("failed: %s", strings.Join(failed, "; "))
	}
}

func saveMisses(folder string, report coverage.Report) {
	check(os.MkdirAll(folder, 0o777))
	stem := regexp.MustCompile(`\W+`).ReplaceAllString(report.Name, "-")
	for _, miss := range report.Misses {
		fmt.Printf("seed %d: %s is %.6g, given as %.6g to %.6g:", miss.Seed, miss.Question, miss.Truth, miss.Low, miss.High)
		for i, p := range miss.Problems {
			file := must(os.Create(filepath.Join(folder, fmt.Sprintf("%s-%d%c.yaml", stem, miss.Seed, 'a'+i))))
			check(p.WriteYAML(file))
			check(file.Close())
			fmt.Print(" ", file.Name())
		}
		fmt.Println()
	}
}
