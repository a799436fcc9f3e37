package optimize

import (
	"bytes"
	"encoding/binary"
	"encoding/gob"
	"errors"
	"fmt"
	"hash/crc32"
	"hash/fnv"
	"time"

	"example.com/spillway/models"
)

// A checkpoint is this text, the version, the problem's fingerprint, the
// CRC-32 of the rest, and then the state as a gob.
const (
	checkpointMagic   = "spillway checkpoint\n"
	checkpointVersion = 1
	checkpointHeader  = len(checkpointMagic) + 4 + 8 + 4
	saveEvery         = 10 * time.Second
)

// ErrDamagedCheckpoint says that [Options].Resume is not a whole checkpoint. An
// earlier one may still serve.
var ErrDamagedCheckpoint = errors.New("the checkpoint is damaged")

// savedRun holds beside the state the settings that must not change.
type savedRun struct {
	Seed     uint64
	Scorer   string
	Strategy Strategy
	State    state
}

// fingerprint identifies a problem apart from its run settings.
func fingerprint(p models.Problem) uint64 {
	p.Run = models.Run{}
	text, _ := p.MarshalJSON()
	h := fnv.New64a()
	_, _ = h.Write(text)
	return h.Sum64()
}

func (s *search) save() error {
	if s.Save == nil {
		return nil
	}
	b := bytes.NewBuffer(make([]byte, checkpointHeader))
	if err := gob.NewEncoder(b).Encode(savedRun{s.Seed, s.Scorer, s.Strategy, s.state}); err != nil {
		return fmt.Errorf("encoding the checkpoint: %w", err)
	}
	data := b.Bytes()
	header := binary.BigEndian.AppendUint32(append(data[:0], checkpointMagic...), checkpointVersion)
	header = binary.BigEndian.AppendUint64(header, s.fingerprint)
	binary.BigEndian.PutUint32(data[len(header):], crc32.ChecksumIEEE(data[checkpointHeader:])^crc32.ChecksumIEEE(header))
	s.clock.saved = time.Now()
	return s.Save(data)
}

// restore sets the state from the checkpoint, or to the beginning.
func (s *search) restore() error {
	if s.Save != nil || s.Resume != nil {
		s.fingerprint = fingerprint(*s.problem)
	}
	if s.Resume == nil {
		s.state = state{Budget: s.budget(), Champion: s.start, Pace: 1}
		if !s.counted() {
			s.Pace = 0.7 * float64(s.Threads)
		}
		return nil
	}
	saved, err := s.decode(s.Resume)
	if err != nil {
		return err
	}
	s.state = saved.State
	s.rebudget()
	s.leaveOtherSpace()
	return nil
}

func (s *search) decode(data []byte) (*savedRun, error) {
	if len(data) < checkpointHeader || !bytes.HasPrefix(data, []byte(checkpointMagic)) {
		return nil, ErrDamagedCheckpoint
	}
	refuse := func(format string, args ...any) (*savedRun, error) {
		return nil, &models.Error{Cause: "cannot resume: the checkpoint " + fmt.Sprintf(format, args...), Remedy: "resume with what it was made with, or start afresh in another folder"}
	}
	fields := data[len(checkpointMagic):]
	// The sum covers the version, so a damaged one is not taken for a newer.
	if binary.BigEndian.Uint32(fields[12:]) != crc32.ChecksumIEEE(data[checkpointHeader:])^crc32.ChecksumIEEE(data[:checkpointHeader-4]) {
		return nil, ErrDamagedCheckpoint
	}
	if version := binary.BigEndian.Uint32(fields); version > checkpointVersion {
		return refuse("has format version %d, which is newer than this Spillway's %d", version, checkpointVersion)
	}
	var saved savedRun
	if gob.NewDecoder(bytes.NewReader(data[checkpointHeader:])).Decode(&saved) != nil {
		return nil, ErrDamagedCheckpoint
	}
	switch {
	case binary.BigEndian.Uint64(fields[4:]) != s.fingerprint:
		return refuse("is from another problem")
	case saved.Seed != s.Seed:
		return refuse("is from a run with seed %d, not %d", saved.Seed, s.Seed)
	case saved.Scorer != s.Scorer:
		return refuse("is from a run with the scorer %s, not %s", saved.Scorer, s.Scorer)
	case saved.Strategy != s.Strategy:
		return refuse("is from a run with another strategy")
	}
	return &saved, nil
}
