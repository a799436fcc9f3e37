package evaluate

import (
	"bytes"
	"encoding/gob"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"example.com/spillway/evaluate/internal/rare"
	"example.com/spillway/evaluate/internal/simulate"
	"example.com/spillway/evaluate/internal/wire"
)

// A saved result is savedMark, its version, the result's JSON, and then what the
// JSON leaves out, in the order of [Result.layOut]. A change to that order is a new
// version. Version 1 is a gob, which never begins with a zero. Version 3 adds slots,
// worlds and responses, and is written only where that is needed. So is version 4, which
// adds what each type carried and was handed on, and how slowly a queue fills.
const (
	savedMark                                = "\x00R"
	plainVersion, slotsVersion, savedVersion = 2, 3, 4
)

// MarshalBinary saves the result with its replications, so that a simulation
// can be extended later. Equal results give equal bytes. A [Scorer.Score] of a system
// that varies is refused, as its figures by slot are worked out only when asked for.
func (r Result) MarshalBinary() ([]byte, error) {
	if r.inSlot != nil {
		return nil, errors.New("a quick score of a system that varies cannot be saved; save its estimate")
	}
	text, err := json.Marshal(r)
	if err != nil {
		return nil, err
	}
	version := byte(plainVersion)
	if r.responses.wait != nil || slices.ContainsFunc(r.replications, func(t *simulate.Tally) bool { return t.SlotOffered != nil || t.Worlds > 0 || t.Wait != nil }) {
		version = slotsVersion
	}
	if len(r.replications) > 0 && r.replications[0].Carried != nil || r.spells != nil && r.spells.Filling > 0 {
		version = savedVersion
	}
	c := wire.NewWriter(append([]byte(savedMark), version))
	c.Bytes(&text)
	r.layOut(c, version)
	return c.Written(), nil
}

// UnmarshalBinary restores what MarshalBinary saved, in this or an earlier release.
func (r *Result) UnmarshalBinary(data []byte) error {
	body, marked := bytes.CutPrefix(data, []byte(savedMark))
	if !marked || len(body) == 0 {
		return r.readVersion1(data)
	}
	if body[0] < plainVersion || body[0] > savedVersion {
		return fmt.Errorf("the saved result has version %d, and this program reads up to %d; use a later release", body[0], savedVersion)
	}
	var text []byte
	var saved Result
	c := wire.NewReader(body[1:])
	c.Bytes(&text)
	if saved.layOut(c, body[0]); !c.Whole() {
		return fmt.Errorf("the saved result is damaged: its %d bytes are not those of version %d", len(data), body[0])
	}
	*r = saved
	return json.Unmarshal(text, r)
}

func (r *Result) layOut(c *wire.Codec, version byte) {
	wire.List(c, &r.replications, func(c *wire.Codec, t **simulate.Tally) { wire.Pointer(c, t, layOutTally) })
	wire.Optional(c, &r.spells, layOutSpells)
	wire.List(c, &r.split.Findings, layOutFinding)
	wire.Int(c, &r.split.Arrivals)
	if version == plainVersion {
		return
	}
	floats := func(c *wire.Codec, list *[]float64) { wire.List(c, list, wire.Float) }
	for _, t := range r.replications {
		if t == nil { // the data are damaged
			return
		}
		wire.Float(c, &t.Worlds)
		for _, counts := range []*[]float64{&t.SlotOffered, &t.SlotLost, &t.Wait, &t.Travel, &t.Waited, &t.Endless, &t.Late} {
			floats(c, counts)
		}
		if version > slotsVersion {
			floats(c, &t.Carried)
			floats(c, &t.Onward)
		}
	}
	if r.spells != nil {
		if wire.Float(c, &r.spells.Queueing); version > slotsVersion {
			wire.Float(c, &r.spells.Filling)
		}
	}
	floats(c, &r.responses.wait)
	floats(c, &r.responses.travel)
	wire.List(c, &r.responses.late, floats)
}

func layOutTally(c *wire.Codec, t *simulate.Tally) {
	wire.Float(c, &t.Arrivals)
	wire.Int(c, &t.Side)
	for _, counts := range []*[]float64{&t.Offered, &t.Lost, &t.Overflowed, &t.Held, &t.Excess, &t.Busy, &t.Aftermath} {
		wire.List(c, counts, wire.Float)
	}
}

func layOutSpells(c *wire.Codec, sp *simulate.Spells) {
	wire.Int(c, &sp.Groups)
	wire.List(c, &sp.Start, wire.Int)
	wire.List(c, &sp.Group, wire.Int)
	wire.List(c, &sp.Size, wire.Float)
	wire.List(c, &sp.Sure, wire.Bool)
}

func layOutFinding(c *wire.Codec, f *rare.Finding) {
	wire.Int(c, &f.Type)
	wire.Bool(c, &f.Reached)
	for i := range f.Lost {
		wire.Float(c, &f.Lost[i])
		wire.Float(c, &f.Near[i])
		wire.Float(c, &f.Checks[i])
	}
}

// resultVersion1 holds the names by which gob finds the fields of version 1.
type resultVersion1 struct {
	JSON         []byte
	Replications []struct {
		Arrivals                                      float64
		Offered, Lost, Overflowed, Held, Excess, Busy []float64
		Side                                          int8
	}
}

func (r *Result) readVersion1(data []byte) error {
	var saved resultVersion1
	if err := gob.NewDecoder(bytes.NewReader(data)).Decode(&saved); err != nil {
		return fmt.Errorf("the saved result is damaged: %w", err)
	}
	*r = Result{}
	for _, t := range saved.Replications {
		r.replications = append(r.replications, &simulate.Tally{Arrivals: t.Arrivals, Offered: t.Offered, Lost: t.Lost,
			Overflowed: t.Overflowed, Held: t.Held, Excess: t.Excess, Busy: t.Busy, Side: simulate.Side(t.Side)})
	}
	return json.Unmarshal(saved.JSON, r)
}
