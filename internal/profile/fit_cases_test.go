//go:build cases

package profile

import "testing"

func TestCaseSteadyLogsHaveNoProfile(t *testing.T) {
	const logs = 200
	for name, s := range steadySources {
		found := countProfiles(t, s, logs)
		if t.Logf("%s: %d of %d have a profile", name, found, logs); found > logs/50 {
			t.Fail()
		}
	}
}
