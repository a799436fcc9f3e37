package evaluate

import (
	"bytes"
	"fmt"
	"os"
	"reflect"
	"strings"
	"testing"

	"example.com/spillway/evaluate/internal/rare"
	"example.com/spillway/evaluate/internal/simulate"
)

// fill gives every field, exported or not, a value of its own.
func fill(t *testing.T, v reflect.Value, next *int) {
	v = reflect.NewAt(v.Type(), v.Addr().UnsafePointer()).Elem()
	switch *next++; v.Kind() {
	case reflect.Struct:
		for i := range v.NumField() {
			fill(t, v.Field(i), next)
		}
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		fill(t, v.Elem(), next)
	case reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 2, 2))
		fallthrough
	case reflect.Array:
		for i := range v.Len() {
			fill(t, v.Index(i), next)
		}
	case reflect.Float64:
		v.SetFloat(float64(*next) / 7)
	case reflect.Int, reflect.Int8, reflect.Int32, reflect.Int64:
		v.SetInt(int64(*next%127 + 1))
	case reflect.Bool:
		v.SetBool(true)
	case reflect.String:
		v.SetString(fmt.Sprint("text ", *next))
	case reflect.Func: // saving refuses it: see TestOnlyAnEstimateOfAPeriodIsSaved
	default:
		t.Fatalf("no value for a %s", v.Type())
	}
}

func TestSavingKeepsEveryField(t *testing.T) {
	var full Result
	fill(t, reflect.ValueOf(&full).Elem(), new(int))
	for _, want := range []Result{full, {}, {replications: []*simulate.Tally{{Lost: []float64{}}}}} {
		var got Result
		data, err := want.MarshalBinary()
		if err == nil {
			err = got.UnmarshalBinary(data)
		}
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("error %v; a field is missing from saved.go, or from the JSON:\n got %+v\nwant %+v", err, got, want)
		}
	}
}

func sampleVersion2() Result {
	return Result{Method: "simulate", Blocking: 0.1, Interval: &[2]float64{0.05, 0.15}, Arrivals: 1040, Rare: true,
		Traffic: []TrafficResult{{Name: "t", Blocking: 0.1}}, Groups: []GroupResult{{Name: "g", Carried: 1.0 / 3}}, Warnings: []string{},
		replications: []*simulate.Tally{{Arrivals: 1000, Offered: []float64{999}, Lost: []float64{100}, Overflowed: []float64{7}, Held: []float64{901.5},
			Excess: []float64{0.25}, Busy: []float64{1000.0 / 3}, Side: simulate.Congested, Aftermath: []float64{12}}},
		spells: &simulate.Spells{Start: []int32{0, 1}, Group: []int32{2}, Size: []float64{1.7}, Groups: 3, Sure: []bool{false}},
		split:  splitting{rare.Findings{{Type: 5, Lost: [32]float64{1e-9}, Near: [32]float64{1: 1e-4}, Checks: [32]float64{31: 8}, Reached: true}}, 40}}
}

func TestVersion4StaysAsItIs(t *testing.T) {
	want := sampleVersion2()
	for _, tally := range want.replications {
		tally.Carried, tally.Onward = []float64{2.5}, []float64{40}
	}
	want.spells.Filling = 9
	data, _ := want.MarshalBinary()
	var got Result
	sample, err := os.ReadFile("testdata/result-v4.bin")
	if err != nil || got.UnmarshalBinary(sample) != nil || !reflect.DeepEqual(got, want) || !bytes.Equal(data, sample) {
		t.Errorf("error %v, result %+v; other bytes need a new version", err, got)
	}
}

func TestVersion3StaysAsItIs(t *testing.T) {
	want := sampleVersion2()
	tally := want.replications[0]
	tally.Worlds, tally.SlotOffered, tally.SlotLost = 3, []float64{900, 99}, []float64{100, 0}
	tally.Wait, tally.Travel, tally.Waited, tally.Endless, tally.Late = []float64{1.5}, []float64{2.5}, []float64{3}, []float64{4}, []float64{5, 6}
	want.spells.Queueing, want.responses = 7, responses{[]float64{0.1}, []float64{0.2}, [][]float64{{0.3}}}
	data, _ := want.MarshalBinary()
	var got Result
	sample, err := os.ReadFile("testdata/result-v3.bin")
	if err != nil || got.UnmarshalBinary(sample) != nil || !reflect.DeepEqual(got, want) || !bytes.Equal(data, sample) {
		t.Errorf("error %v, result %+v; other bytes need a new version", err, got)
	}
}

func TestVersion2StaysAsItIs(t *testing.T) {
	sample, err := os.ReadFile("testdata/result-v2.bin")
	if err != nil {
		t.Fatal(err)
	}
	var got Result
	if err := got.UnmarshalBinary(sample); err != nil || !reflect.DeepEqual(got, sampleVersion2()) {
		t.Errorf("error %v, result %+v", err, got)
	}
	if data, err := sampleVersion2().MarshalBinary(); err != nil || !bytes.Equal(data, sample) {
		t.Errorf("error %v; the bytes differ from the sample's, so they need a new version", err)
	}
	for n := range sample {
		if got.UnmarshalBinary(sample[:n]) == nil {
			t.Fatalf("the first %d of %d bytes were accepted", n, len(sample))
		}
	}
	if got.UnmarshalBinary(append(sample, 0)) == nil {
		t.Error("a byte too many was accepted")
	}
	sample[len(savedMark)] = savedVersion + 1
	if err := got.UnmarshalBinary(sample); err == nil || !strings.Contains(err.Error(), "later release") {
		t.Errorf("a later version: %v", err)
	}
}
