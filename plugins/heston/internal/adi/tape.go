package adi

import (
	"math"

	"github.com/calibrate/calibrate/plugins/heston/internal/kernel"
)

// tape holds the stages of one span of steps, and U at the start of every span.
// One span is the whole march where that fits in memory. Otherwise Reverse
// repeats each earlier span from its checkpoint, for one more march in all.
type tape struct {
	span        int
	checkpoints []*kernel.Grid
	steps       []stages // their next is not set
}

// gridsPerStep is the most grids that the tape keeps of one step.
const gridsPerStep = 4

func newTape(s *Solver) *tape {
	steps, fits := s.Steps(), s.tapeBytes/(gridsPerStep*8*len(s.state.Values))
	t := &tape{span: steps}
	if steps > fits {
		t.span = int(math.Ceil(math.Sqrt(float64(steps) / gridsPerStep))) // the least memory
	}
	for range steps/t.span + 1 {
		t.checkpoints = append(t.checkpoints, s.NewGrid())
	}
	for range t.span {
		g := stages{u: s.NewGrid(), z: s.NewGrid(), t: s.scratch[0], zMid: s.scratch[0], tMid: s.scratch[0]}
		if s.direct.VFirst {
			g.zMid, g.tMid = s.NewGrid(), s.NewGrid()
		} else {
			g.t = s.NewGrid()
		}
		t.steps = append(t.steps, g)
	}
	return t
}

func (t *tape) state(n int) *kernel.Grid {
	if n%t.span == 0 {
		return t.checkpoints[n/t.span]
	}
	return t.steps[n%t.span].u
}

func (t *tape) stages(n int) stages {
	g := t.steps[n%t.span]
	g.u, g.next = t.state(n), t.state(n+1)
	return g
}
