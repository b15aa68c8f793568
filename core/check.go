package core

import (
	"context"
	"math"
	"slices"
)

// GradientCheck compares a model's gradient with central differences of its cost.
type GradientCheck struct {
	Format      int             `json:"format"`
	Model       string          `json:"model"`
	Derivatives string          `json:"derivatives"` // how the gradient was obtained
	Params      Params          `json:"params"`
	Cost        float64         `json:"cost"`
	Entries     []GradientEntry `json:"gradient"`
	MaxError    float64         `json:"max_relative_error"`
}

// GradientEntry is the check of one free value.
type GradientEntry struct {
	Name       string  `json:"name"`
	Model      float64 `json:"model"`
	Difference float64 `json:"finite_difference"`
	Error      float64 `json:"relative_error"`
}

// CheckGradient checks the gradient at the task's start. Unless progress is
// nil, it is called after each entry.
func (c *Calibration) CheckGradient(ctx context.Context, progress func(done, total int)) (*GradientCheck, error) {
	start, free := c.layout.start, c.layout.box.free()
	if len(free) == 0 {
		return nil, Invalidf("every parameter is fixed, so there is no gradient to check")
	}
	cost, gradientParams, err := c.Gradient(ctx, start)
	if err != nil {
		return nil, err
	}
	x, gradient, labels := start.Flat(), gradientParams.Flat(), start.labels()
	steepest := 0.0
	for _, i := range free {
		steepest = max(steepest, math.Abs(gradient[i])*c.layout.box.Size(i, x[i]))
	}
	check := &GradientCheck{Format: Format, Model: c.model.Name, Derivatives: c.derivatives(NeedGradient), Params: start, Cost: cost}
	for done, i := range free {
		entry, err := c.checkEntry(ctx, x, i, gradient[i], steepest)
		if err != nil {
			return nil, err
		}
		entry.Name = labels[i]
		check.Entries, check.MaxError = append(check.Entries, entry), max(check.MaxError, entry.Error)
		if progress != nil {
			progress(done+1, len(free))
		}
	}
	return check, nil
}

// checkEntry tries other steps while the two disagree. Early exercise fills a cost with
// tiny kinks, which only a short step avoids. The vol of a quote priced at next to nothing
// magnifies rounding, which only a long step outweighs. A wrong slope fails at every step.
func (c *Calibration) checkEntry(ctx context.Context, x []float64, i int, claimed, steepest float64) (GradientEntry, error) {
	size, best := c.layout.box.Size(i, x[i]), GradientEntry{Error: math.Inf(1)}
	const usual = 2e-4
	for _, step := range []float64{usual, 2e-5, 2e-3, 2e-6, 6e-3, 2e-7, 2e-2} {
		if best.Error <= 1e-7 {
			break
		}
		slope, change, err := c.difference(ctx, x, i, step*size)
		if err != nil {
			return best, err
		}
		// Differences cannot resolve a slope that is nearly zero, as at an optimum.
		// There the error is taken relative to what they can resolve.
		floor := max(10*change*min(usual/step, 1), 1e-3*steepest/size, math.SmallestNonzeroFloat64)
		if relative := math.Abs(claimed-slope) / max(math.Abs(claimed), math.Abs(slope), floor); relative < best.Error {
			best = GradientEntry{Model: claimed, Difference: slope, Error: relative}
		}
	}
	return best, nil
}

// difference returns the slope of the cost along value i, to fourth order, and
// how much that slope changes over one step. It is one-sided at the domain's edge.
func (c *Calibration) difference(ctx context.Context, x []float64, i int, step float64) (slope, change float64, err error) {
	first, weights := -2, [5]float64{1, -8, 0, 8, -1}
	if above := x[i]+2*step > c.layout.domain.Upper[i]; above || x[i]-2*step < c.layout.domain.Lower[i] {
		first, weights = 0, [5]float64{-25, 48, -36, 16, -3}
		if above {
			step = -step
		}
	}
	var costs [5]float64
	for k := range costs {
		moved := slices.Clone(x)
		moved[i] += float64(first+k) * step
		if costs[k], err = c.Cost(ctx, c.layout.start.With(moved)); err != nil {
			return 0, 0, err
		}
		slope += weights[k] * (costs[k] - costs[0]) / (12 * step)
	}
	return slope, math.Abs((costs[1] - 2*costs[2] + costs[3]) / step), nil
}
