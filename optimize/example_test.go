package optimize_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"example.com/spillway/models"
	"example.com/spillway/optimize"
)

func ExampleRun() {
	p, _, err := models.Read(strings.NewReader(`version: 1
groups: [{name: trunks, servers: 100}]
traffic: [{name: calls, rate: 100, route: [trunks]}]
optimize:
  vary: {servers: {min: 1, max: 200}}
  minimize: cost
  subject_to: [{metric: blocking, max: 0.01}]`), "trunks.yaml")
	if err != nil {
		log.Fatal(err)
	}
	r, err := optimize.Run(context.Background(), p, optimize.Options{Evaluations: 1000})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d trunks lose %.5f, by %s\n", r.Best.Model.Servers(), r.Best.Verified.Blocking, r.Best.Verified.Method)
	// Output: 117 trunks lose 0.00979, by exact
}
