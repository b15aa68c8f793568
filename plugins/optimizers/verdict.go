package optimizers

import (
	"fmt"
	"math"

	"github.com/calibrate/calibrate/core"
)

// setbacks is what one line search learns from the trials that it refuses. It
// tells a minimum from a point where the method is merely stuck.
type setbacks struct {
	walled bool // whether some trial had an undefined cost
	// Along the first other trial, the parabola through what was seen is least
	// at this distance, and lower there by this gain.
	distance, gain float64
}

// note records a refused step, of the given length in units of the values' sizes.
// The gradient foretold that the cost would change by slope, and it did by change.
func (s *setbacks) note(length, slope, change float64) {
	switch {
	case math.IsInf(change, 1):
		s.walled = true
	case s.distance == 0 && slope < 0:
		t := -slope / (2 * (change - slope))
		s.distance, s.gain = t*length, -t*slope/2
	}
}

// A change is noise within this share of the cost, and a step within this length.
const costNoise, stepNoise = 1e-4, 1e-7

// judge ends a run at a point from which no step lowers the cost. If more than noise
// was there to gain, the gradient is wrong or the cost is rough.
func (s setbacks) judge(p position, reason string) core.Outcome {
	if !s.walled && s.distance > stepNoise && s.gain > costNoise*p.Cost {
		return p.stop(core.Stalled, "no step lowers the cost, though its gradient says that one should")
	}
	return s.rest(p, reason)
}

// rest ends a run whose progress has ceased.
func (s setbacks) rest(p position, reason string) core.Outcome {
	if s.walled {
		return p.stop(core.Stalled, "the cost is undefined just beyond this point")
	}
	return p.stop(core.Converged, reason)
}

func undefinedStart(method string) error {
	return fmt.Errorf("%s: the cost or its derivatives are undefined at the start", method)
}
