package simulate

import "example.com/spillway/evaluate/internal/wyrand"

//go:generate go -C ../asm run ./counts -out ../simulate/counts_amd64.s -pkg simulate

func untilRefusal(columns []countColumn, source *wyrand.Rand, steps int) (rest int, arrivals int32, refused *countEvent)
