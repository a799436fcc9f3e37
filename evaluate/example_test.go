package evaluate_test

import (
	"context"
	"fmt"
	"log"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
)

func Example() {
	ring, err := models.Chain{Groups: 5, Servers: 10, Links: 5, Load: 25}.Generate()
	if err != nil {
		log.Fatal(err)
	}
	for _, name := range []string{"fpa", "iesa+", "exact"} {
		method, err := evaluate.Lookup(name)
		if err != nil {
			log.Fatal(err)
		}
		result, err := method.Evaluate(context.Background(), ring, evaluate.Options{})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%-5s %.6f\n", name, result.Blocking)
	}
	// Output:
	// fpa   0.000414
	// iesa+ 0.001171
	// exact 0.001054
}
