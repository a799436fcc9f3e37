package objectives_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
	"example.com/spillway/objectives"
)

func Example() {
	p, _, err := models.Read(strings.NewReader(`version: 1
groups: [{name: ward, servers: 10}]
traffic: [{name: patients, rate: 5, route: [ward]}]
optimize:
  subject_to: [{metric: blocking, max: 0.02}]
  scenarios: [{name: winter, load: 1.2}]`), "ward.yaml")
	if err != nil {
		log.Fatal(err)
	}
	exact, _ := evaluate.Lookup("exact")
	goal := objectives.New(p)
	systems := goal.Systems(p.System)
	results := make([]evaluate.Result, len(systems))
	for i, s := range systems {
		if results[i], err = exact.Evaluate(context.Background(), s, evaluate.Options{}); err != nil {
			log.Fatal(err)
		}
	}
	for _, c := range goal.Assess(systems, results).Constraints {
		fmt.Printf("%s: %.4f, met: %v\n", c.Scenario, c.Value, c.Met)
	}
	// Output:
	// normal: 0.0184, met: true
	// winter: 0.0431, met: false
}
