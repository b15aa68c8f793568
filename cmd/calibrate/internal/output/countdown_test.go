package output

import (
	"testing"
	"time"
)

func TestTimeLeftFollowsThePace(t *testing.T) {
	for done, want := range map[int]string{0: "fitting: 0 of 100", 25: "fitting: 25 of 100, about 1m30s left", 100: "fitting: 100 of 100"} {
		if got := countdownText("fitting", done, 100, 30*time.Second); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
