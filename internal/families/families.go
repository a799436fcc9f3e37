// Package families builds the cellular networks and video systems of the papers.
package families

import (
	"fmt"

	"example.com/spillway/models"
)

// within refuses a setting outside its range.
func within[N int | float64](name string, value, least, most N) error {
	if value >= least && value <= most {
		return nil
	}
	return &models.Error{Cause: fmt.Sprintf("%s is %v", name, value), Remedy: fmt.Sprintf("give a number from %v to %v", least, most)}
}
