package optimize

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"hash/fnv"
	"math"
	"slices"
	"time"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
	"example.com/spillway/optimize/internal/race"
	"example.com/spillway/optimize/internal/space"
	"example.com/spillway/optimize/internal/verify"
)

// A checkpoint is this text, the version, the problem's fingerprint, the CRC-32 of all
// else, and then a savedRun as JSON. testdata/checkpoint.keys declares its keys.
const (
	checkpointMagic   = "spillway checkpoint\n"
	checkpointVersion = 2
	checkpointHeader  = len(checkpointMagic) + 4 + 8 + 4
	// Checkpoints are so far apart, or farther if they would take over one part in so many of the time.
	saveEvery, savingOneIn = 10 * time.Second, 30
)

// ErrDamagedCheckpoint says that [Options].Resume is not a whole checkpoint. An
// earlier one may still serve.
var ErrDamagedCheckpoint = errors.New("the checkpoint is damaged")

// savedRun holds beside the state the settings that must not change.
type savedRun struct {
	Seed     uint64   `json:"seed"`
	Scorer   string   `json:"scorer"`
	Strategy Strategy `json:"strategy"`
	State    *state   `json:"state"`
	// Log is the fingerprint of the log that is replayed, or 0.
	Log uint64 `json:"log"`
}

// fingerprint identifies a problem apart from its run settings.
func fingerprint(p models.Problem) uint64 {
	p.Run = models.Run{}
	text, _ := p.MarshalJSON()
	h := fnv.New64a()
	_, _ = h.Write(text)
	return h.Sum64()
}

func logFingerprint(log []evaluate.Request) (h uint64) {
	for _, x := range log {
		h = space.Mix(space.Mix(h+uint64(x.Type), math.Float64bits(x.Time)), math.Float64bits(x.Holding))
	}
	return h
}

func checksum(data []byte) uint32 {
	return crc32.ChecksumIEEE(data[checkpointHeader:]) ^ crc32.ChecksumIEEE(data[:checkpointHeader-4])
}

func (s *search) save() error {
	o := &s.options
	if o.Save == nil {
		return nil
	}
	began := time.Now()
	text, err := json.Marshal(savedRun{o.Seed, o.Scorer, o.Strategy, &s.state, logFingerprint(o.Replay)})
	if err != nil {
		return fmt.Errorf("encoding the checkpoint: %w", err)
	}
	data := binary.BigEndian.AppendUint32([]byte(checkpointMagic), checkpointVersion)
	data = append(append(binary.BigEndian.AppendUint64(data, fingerprint(*s.problem)), 0, 0, 0, 0), text...)
	binary.BigEndian.PutUint32(data[checkpointHeader-4:], checksum(data))
	s.saved, s.saving = time.Now(), time.Since(began)
	return o.Save(data)
}

// restore takes the state from the checkpoint, if there is one.
func (s *search) restore() error {
	data, o := s.options.Resume, &s.options
	if data == nil {
		return nil
	}
	// The sum covers the version, so a damaged one is not taken for a newer.
	if len(data) < checkpointHeader || !bytes.HasPrefix(data, []byte(checkpointMagic)) || binary.BigEndian.Uint32(data[checkpointHeader-4:]) != checksum(data) {
		return ErrDamagedCheckpoint
	}
	refuse := func(format string, args ...any) error {
		return &models.Error{Cause: "cannot resume: the checkpoint " + fmt.Sprintf(format, args...), Remedy: "resume with what it was made with, or start afresh in another folder"}
	}
	fields, body, saved := data[len(checkpointMagic):], bytes.NewReader(data[checkpointHeader:]), savedRun{State: &s.state}
	var err error
	switch version := binary.BigEndian.Uint32(fields); {
	case version > checkpointVersion:
		return refuse("has format version %d, which is newer than this Spillway's %d", version, checkpointVersion)
	case binary.BigEndian.Uint64(fields[4:]) != fingerprint(*s.problem):
		return refuse("is from another problem")
	case version == 1:
		saved, err = migrate(s, body)
	default:
		decoder := json.NewDecoder(body)
		decoder.DisallowUnknownFields()
		err = decoder.Decode(&saved)
	}
	switch {
	case err != nil:
		return fmt.Errorf("%w: %w", ErrDamagedCheckpoint, err)
	case saved.Seed != o.Seed:
		return refuse("is from a run with seed %d, not %d", saved.Seed, o.Seed)
	case saved.Scorer != o.Scorer:
		return refuse("is from a run with the scorer %s, not %s", saved.Scorer, o.Scorer)
	case saved.Strategy != o.Strategy:
		return refuse("is from a run with another strategy")
	case saved.Log != logFingerprint(o.Replay):
		return refuse("is from a run with another --replay")
	}
	s.rebudget()
	return nil
}

// rebudget fits a restored state to a budget that may have changed.
func (s *search) rebudget() {
	b := &s.Budget
	before := b.Total
	if more := b.given() - before; more > 0 { // a larger limit takes up what was added to the last
		b.Extra = max(b.Extra-more, 0)
	}
	b.Total = b.given()
	grown := b.Total > before && (b.counted() || b.Total > b.Spent)
	switch {
	case s.Closing && (grown && (!s.Proven || s.Cut) || s.Cut && b.counted() && b.deadline(true) > 0):
		// The search goes on, and is verified again on fresh numbers.
		s.keepVerified()
		s.Closing, s.Settled, s.Cut, s.Retried, s.Agenda, s.Chosen, s.Stress = false, s.Proven, false, false, nil, nil, nil
		s.Verification, s.Sensitivity, s.Ladder, s.Priced = verify.Verification{Looks: s.Verification.Looks}, nil, nil, nil
	case b.Total < before && b.Spent > b.searchEnd():
		// What has been spent cannot be given back, and the result must be verified.
		b.Total = min(before, b.Spent+b.held())
	}
	if b.Total < before {
		b.RoundEnd, b.Until = min(b.RoundEnd, b.Total), min(b.Until, b.Total)
	}
}

// keepVerified puts the best verified design at the head of the standings. It may have
// been in no race, as a repair has not, and would then be forgotten. So would an unraced front.
func (s *search) keepVerified() {
	if s.front && s.Standings == nil {
		for _, e := range s.verified() {
			s.Standings = append(s.Standings, race.Entrant{Entrant: e.Entrant})
		}
	}
	best := s.best()
	if s.front || best.Results == nil || same(best.Design, s.baseline) {
		return
	}
	others := slices.DeleteFunc(s.Standings, func(e race.Entrant) bool { return same(e.Design, best.Design) })
	s.Standings = slices.Insert(others, 0, race.Entrant{Entrant: best.Entrant})
}
