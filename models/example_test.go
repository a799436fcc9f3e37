package models_test

import (
	"fmt"
	"log"
	"os"
	"strings"

	"example.com/spillway/models"
)

func ExampleRead() {
	_, _, err := models.Read(strings.NewReader(`version: 1
groups: [{name: North, servers: 10}]
traffic: [{name: calls, rate: 5, route: [Nroth]}]`), "city.yaml")
	fmt.Println(err)
	// Output: city.yaml:3: unknown group "Nroth"; did you mean "North"?
}

func ExampleProblem_WriteYAML() {
	p := models.Problem{System: &models.System{
		Groups:  []models.Group{{Name: "North", Servers: 10, Layer: 1, Cost: 1}, {Name: "South", Servers: 4, Layer: 1, Cost: 1}},
		Traffic: []models.Traffic{{Name: "calls", Rate: 5, Service: 2, Route: models.Route(0, 1)}},
	}}
	if err := p.WriteYAML(os.Stdout); err != nil {
		log.Fatal(err)
	}
	// Output:
	// version: 1
	// groups:
	//   - {name: North, servers: 10}
	//   - {name: South, servers: 4}
	// traffic:
	//   - {name: calls, rate: 5, service: 2, route: [North, South]}
}
