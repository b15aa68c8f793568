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
	perState, perStep := 1, 2
	if s.Floor != nil {
		perState++
	}
	if s.direct.VFirst {
		perStep++
	}
	checkpoints := steps/t.span + 1
	grids := kernel.NewGrids(checkpoints*perState+t.span*(perState+perStep), s.state.Rows, s.state.Cols)
	take := func() (g *kernel.Grid) {
		g, grids = grids[0], grids[1:]
		return g
	}
	newState := func() state {
		if s.Floor == nil {
			return state{u: take()}
		}
		return state{take(), take()}
	}
	for range checkpoints {
		t.checkpoints = append(t.checkpoints, newState())
	}
	for range t.span {
		t.states = append(t.states, newState())
		g := stages{zMid: take(), tMid: take()}
		if g.z, g.t = g.zMid, g.tMid; s.direct.VFirst {
			g.z, g.t = take(), s.scratch
		}
		t.steps = append(t.steps, g)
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
	g.ahead = [2]kernel.Upcoming{{g.z, g.tMid}, {g.next, t.steps[(n+1)%t.span].zMid}}
	return g
}
