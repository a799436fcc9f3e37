package evaluate

import (
	"example.com/spillway/models"
	"math"
)

func exactSeconds(*models.System) float64 { return math.Inf(1) }
