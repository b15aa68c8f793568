package output

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/calibrate/calibrate/core"
	"golang.org/x/term"
)

// Progress is one line on a terminal that shows how long work is going. It stays
// silent for quick work, and anywhere else. It is safe for concurrent use.
type Progress struct {
	terminal io.Writer // nil when there is none
	began    time.Time

	mutex sync.Mutex
	shown time.Time
	width int
}

const progressInterval = 150 * time.Millisecond

// NewProgress starts the clock.
func NewProgress(w io.Writer) *Progress {
	p := &Progress{began: time.Now(), shown: time.Now()}
	if file, ok := w.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		p.terminal = w
	}
	return p
}

// Step shows an iteration of a fit.
func (p *Progress) Step(step core.Step) {
	p.show("iteration %d, cost %.6g", step.Iteration, step.Cost)
}

// Count shows how many of a known number of jobs are done.
func (p *Progress) Count(done, total int) {
	const cells = 24
	filled := cells * done / total
	p.show("[%s%s] %d of %d", strings.Repeat("#", filled), strings.Repeat(" ", cells-filled), done, total)
}

func (p *Progress) show(format string, args ...any) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.terminal == nil || time.Since(p.shown) < progressInterval {
		return
	}
	line := fmt.Sprintf(format, args...) + fmt.Sprintf(", %.1f s", time.Since(p.began).Seconds())
	fmt.Fprintf(p.terminal, "\r%-*s", p.width, line)
	p.shown, p.width = time.Now(), len(line)
}

// Clear erases the line, before other output.
func (p *Progress) Clear() {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.width > 0 {
		fmt.Fprintf(p.terminal, "\r%*s\r", p.width, "")
		p.width = 0
	}
}
