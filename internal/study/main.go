// Command study measures Spillway against the papers and against simulation.
//
//	study papers          print the papers' tables beside ours
//	study methods DOCS    rewrite the methods' tables and plot in DOCS/accuracy.md
//	study services DOCS   rewrite the table of jarvis and loss-delay there
//	study rivals DOCS     rewrite the table of the methods that auto chooses between
//	study learned DOCS    rewrite the table of iesa-nn there
//	study search DOCS     rewrite the search's table and plot there
//	study coverage [DOCS] check intervals and verdicts against known truths; see -h
//	study searchbench     judge the designs that a program finds; see -h
package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"

	"example.com/spillway/evaluate"
	"example.com/spillway/internal/chart"
	"example.com/spillway/models"
)

func main() {
	log.SetFlags(0)
	switch args := os.Args[1:]; {
	case len(args) == 1 && args[0] == "papers":
		papers()
	case len(args) == 2 && args[0] == "methods":
		methods(args[1])
	case len(args) == 2 && args[0] == "services":
		services(args[1])
	case len(args) == 2 && args[0] == "rivals":
		rivals(args[1])
	case len(args) == 2 && args[0] == "learned":
		learned(args[1])
	case len(args) == 2 && args[0] == "search":
		search(args[1])
	case len(args) > 0 && args[0] == "coverage":
		coverageStudy(args[1:])
	case len(args) > 0 && args[0] == "searchbench":
		searchBench(args[1:])
	default:
		log.Fatal("usage: study papers | methods DOCS | services DOCS | rivals DOCS | learned DOCS | search DOCS | coverage [FLAGS] [DOCS] | searchbench [FLAGS] [SCORES]")
	}
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func must[T any](v T, err error) T {
	check(err)
	return v
}

func solve(method string, s *models.System, o evaluate.Options) evaluate.Result {
	return must(must(evaluate.Lookup(method)).Evaluate(context.Background(), s, o))
}

func blocking(method string, s *models.System) float64 {
	return solve(method, s, evaluate.Options{Seed: 1}).Blocking
}

func layered(groups, attempts []int, load float64) models.Layered {
	return models.Layered{Groups: groups, Attempts: attempts, Servers: 10, Types: 500, Load: load, Seed: 1}
}

func markdown(rows [][]string) string {
	var b strings.Builder
	for i, row := range rows {
		fmt.Fprintf(&b, "| %s |\n", strings.Join(row, " | "))
		if i == 0 {
			b.WriteString(strings.Repeat("|---", len(row)) + "|\n")
		}
	}
	return b.String()
}

func publish(docs, name string, rows [][]string) {
	publishIn(filepath.Join(docs, "accuracy.md"), name, rows)
}

// publishIn prints a table, and puts it between its two marks in the page.
func publishIn(path, name string, rows [][]string) {
	table := markdown(rows)
	fmt.Println(table)
	mark := "<!-- " + name + " -->\n"
	parts := strings.Split(string(must(os.ReadFile(path))), mark)
	if len(parts) != 3 {
		log.Fatalf("%s must hold the mark %q twice", path, mark)
	}
	check(os.WriteFile(path, []byte(parts[0]+mark+table+mark+parts[2]), 0o666))
}

func draw(docs, name string, c chart.Chart) {
	check(os.WriteFile(filepath.Join(docs, name), must(c.Render("png", 620, 320)), 0o666))
}
