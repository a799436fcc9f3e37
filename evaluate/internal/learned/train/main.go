// Command train simulates the training set of "iesa-nn", and fits its weights.
package main

import (
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"log"
	"os"
	"strings"
)

const seed = 2021

func main() {
	log.SetFlags(0)
	out := flag.String("out", "weights.json", "write the weights to this `file`")
	cache := flag.String("set", "", "keep the simulated set in this `file`, or read it from there")
	flag.Parse()
	if err := run(*out, *cache); err != nil {
		log.Fatal(err)
	}
}

func run(out, cache string) error {
	set, err := trainingSet(cache)
	if err != nil {
		return err
	}
	net, err := fit(set)
	if err != nil {
		return err
	}
	var lines []string
	for _, n := range net {
		line, err := json.Marshal(n)
		if err != nil {
			return err
		}
		lines = append(lines, string(line))
	}
	log.Printf("%d nodes on %d systems, with a median error of %.1f %% on those", len(net), len(set), 100*medianError(net, set))
	return os.WriteFile(out, fmt.Appendf(nil, "[\n%s\n]\n", strings.Join(lines, ",\n")), 0o666)
}

func trainingSet(cache string) (set []example, err error) {
	if cache == "" {
		return simulateSet()
	}
	text, err := os.ReadFile(cache)
	if err == nil {
		err = json.Unmarshal(text, &set)
	}
	if !errors.Is(err, fs.ErrNotExist) {
		return set, err
	}
	if set, err = simulateSet(); err != nil {
		return nil, err
	}
	if text, err = json.Marshal(set); err != nil {
		return nil, err
	}
	return set, os.WriteFile(cache, text, 0o666)
}
