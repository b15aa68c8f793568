package adi

import (
	"math"

	"github.com/calibrate/calibrate/plugins/heston/internal/kernel"
)

// tape holds the stages of one span of steps, and the state at the start of every
// span. One span is the whole march where that fits in memory. Otherwise Reverse
// repeats each earlier span from its checkpoint, for one more march in all.
type tape struct {
	span                int
	checkpoints, states []state
	steps               []stages // without their states
}

// state is all that one step hands to the next.
type state struct {
	u, lift *kernel.Grid
}

// gridsPerStep is the most grids that the tape keeps of one step.
const gridsPerStep = 4

func newTape(s *Solver) *tape {
	steps, fits := s.Steps(), s.TapeBytes/(gridsPerStep*8*len(s.state.Values))
	t := &tape{span: steps}
	if steps > fits {
		t.span = int(math.Ceil(math.Sqrt(float64(steps) / gridsPerStep))) // the least memory
	}
	newState := func() state {
		if s.Floor == nil {
			return state{u: s.NewGrid()}
		}
		return state{s.NewGrid(), s.NewGrid()}
	}
	for range steps/t.span + 1 {
		t.checkpoints = append(t.checkpoints, newState())
	}
	for range t.span {
		g := stages{z: s.NewGrid(), t: s.scratch[0], zMid: s.scratch[0], tMid: s.scratch[0]}
		if s.direct.VFirst {
			g.zMid, g.tMid = s.NewGrid(), s.NewGrid()
		} else {
			g.t = s.NewGrid()
		}
		t.steps, t.states = append(t.steps, g), append(t.states, newState())
	}
	return t
}

func (t *tape) state(n int) state {
	if n%t.span == 0 {
		return t.checkpoints[n/t.span]
	}
	return t.states[n%t.span]
}

func (t *tape) stages(n int) stages {
	g, before, after := t.steps[n%t.span], t.state(n), t.state(n+1)
	g.u, g.lift, g.next, g.nextLift = before.u, before.lift, after.u, after.lift
	return g
}
