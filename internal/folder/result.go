package folder

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"example.com/spillway/internal/doubts"
	"example.com/spillway/models"
	"example.com/spillway/optimize"
)

// ReadResult reads the result in a folder.
func ReadResult(path string) (*optimize.Result, error) {
	name := filepath.Join(path, resultFile)
	data, err := os.ReadFile(name)
	if err != nil {
		return nil, &models.Error{File: name, Cause: "cannot read the result: " + errors.Unwrap(err).Error(), Remedy: "give a folder that `spillway optimize --out` wrote"}
	}
	r, err := ParseResult(data)
	if fault, ok := errors.AsType[*models.Error](err); ok {
		fault.File = name
	}
	return r, err
}

// ParseResult reads the content of result.json.
func ParseResult(data []byte) (*optimize.Result, error) {
	damaged := func(cause string) error {
		return &models.Error{Cause: "this is not a whole result: " + cause, Remedy: "write it again with `spillway optimize --resume`"}
	}
	data, _, err := models.DecodeText(data, "")
	if err != nil {
		return nil, err
	}
	var header struct{ Version int }
	if err := json.Unmarshal(data, &header); err != nil {
		return nil, damaged(err.Error())
	}
	if header.Version > optimize.ResultVersion {
		return nil, &models.Error{Cause: fmt.Sprintf("the result has format version %d, which is newer than this Spillway's", header.Version), Remedy: "upgrade Spillway"}
	}
	var r optimize.Result
	if err := json.Unmarshal(data, &r); err != nil {
		return nil, damaged(err.Error())
	}
	if !consistent(&r) {
		return nil, damaged("its designs and their figures do not match")
	}
	addVerdicts(&r)
	return &r, nil
}

// consistent reports whether the lists that a report reads side by side are of
// the same lengths.
func consistent(r *optimize.Result) bool {
	if r.Version < 1 || r.Best.Model == nil {
		return false
	}
	groups, types, slots := len(r.Best.Model.Groups), len(r.Best.Model.Traffic), len(r.Best.Model.Slots())
	for _, d := range slices.Concat([]optimize.Design{r.Best, r.Baseline}, r.Finalists, r.Front) {
		v := d.Verified
		switch {
		case d.Model == nil || len(d.Model.Groups) != groups || len(d.Model.Traffic) != types || d.Unverified != (v == nil):
			return false
		case len(d.Model.Shifts) != len(r.Best.Model.Shifts):
			return false
		case v == nil:
		case (v.PeakBlocking != nil || v.Slots != nil) && (slots == 0 || len(v.Slots) != slots):
			return false
		case v.Interval == nil || len(v.Groups) != groups || len(v.Traffic) != types || len(d.Objectives) == 0:
			return false
		case !r.Best.Unverified && (len(d.Objectives) != len(r.Best.Objectives) || stated(d) != stated(r.Best) || len(d.Scenarios) != len(r.Best.Scenarios)):
			return false
		}
	}
	return !slices.ContainsFunc(r.Loads, func(p optimize.LoadPoint) bool { return p.Best == nil })
}

// stated counts a design's constraints that the problem states.
func stated(d optimize.Design) (n int) {
	for _, c := range d.Constraints {
		if c.Name != doubts.Overload {
			n++
		}
	}
	return n
}
