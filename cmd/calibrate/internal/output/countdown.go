package output

import (
	"fmt"
	"io"
	"strings"
	"sync"
	"time"
)

// Countdown shows how far a long stage of work has come, and the time left. Where
// there is no terminal it writes a line now and then, for a log. It is safe for concurrent use.
type Countdown struct {
	*Progress
	log io.Writer

	stageMutex    sync.Mutex
	stage         string
	since, logged time.Time
}

const logInterval = 10 * time.Second

// NewCountdown starts the clock.
func NewCountdown(w io.Writer) *Countdown { return &Countdown{Progress: NewProgress(w), log: w} }

// Advance reports on a stage, whose own clock starts when it is first named.
func (c *Countdown) Advance(stage string, done, total int) {
	c.stageMutex.Lock()
	defer c.stageMutex.Unlock()
	now := time.Now()
	if stage != c.stage {
		c.stage, c.since, c.logged = stage, now, now
	}
	if total == 0 {
		return
	}
	const cells = 20
	text, filled := countdownText(stage, done, total, now.Sub(c.since)), cells*done/total
	c.show("[%s%s] %s", strings.Repeat("#", filled), strings.Repeat(" ", cells-filled), text)
	if c.terminal == nil && now.Sub(c.logged) >= logInterval {
		c.logged = now
		fmt.Fprintln(c.log, text)
	}
}

func countdownText(stage string, done, total int, elapsed time.Duration) string {
	text := fmt.Sprintf("%s: %d of %d", stage, done, total)
	if done == 0 || done == total {
		return text
	}
	left := time.Duration(float64(elapsed) * float64(total-done) / float64(done))
	return fmt.Sprintf("%s, about %v left", text, max(left.Round(time.Second), time.Second))
}
