package pde

import (
	"context"
	"math"
	"slices"

	"github.com/calibrate/calibrate/core"
	"github.com/calibrate/calibrate/core/market"
	"github.com/calibrate/calibrate/plugins/heston/internal/adi"
	"github.com/calibrate/calibrate/plugins/heston/internal/kernel"
	"github.com/calibrate/calibrate/plugins/heston/internal/process"
	"gonum.org/v1/gonum/floats"
)

// ChainConfig sets a Chain's accuracy.
type ChainConfig struct {
	Kernels *kernel.Set
	// Density scales the number of nodes along every axis. 1 is ordinary.
	Density float64
	// Size, unless zero, asks for one grid of that size and no extrapolation.
	Size Size
}

// Chain prices European options of every strike and expiry in one march. It is
// a core.Adjoint.
//
// In x = log(F/K) rates drop out, and a strike is just a place on the grid. With
// every operator along v transposed, the equation runs forward in calendar time:
//
//	w(x, v, 0) = payoff(x) δ(v - v0),   put(x, t) = ∫ w(x, v, t) dv.
//
// So it passes through every expiry, whether or not the parameters vary in time.
type Chain struct {
	options []market.Option
	process *process.Process
	mesh    mesh
	levels  []*level
}

// NewChain chooses grids to suit the options and the parameters' present values.
func NewChain(options []market.Option, params core.Params, config ChainConfig) *Chain {
	expiries := make([]float64, len(options))
	for i, option := range options {
		expiries[i] = option.T
	}
	slices.Sort(expiries)
	c := &Chain{options: options, process: process.New(params)}
	if config.Size != (Size{}) {
		// An axis left open gets the nodes of the finer of the usual two grids.
		c.mesh = newMesh(c.process, slices.Compact(expiries), 2*config.Density, config.Size)
		c.levels = []*level{c.newLevel(1, 1, config.Kernels)}
		return c
	}
	// Richardson's extrapolation cancels the second-order error, for an eighth more work.
	c.mesh = newMesh(c.process, slices.Compact(expiries), config.Density, Size{})
	c.levels = []*level{c.newLevel(1, -1.0/3, config.Kernels), c.newLevel(2, 4.0/3, config.Kernels)}
	return c
}

// Prices implements core.Pricer.
func (c *Chain) Prices(ctx context.Context, x []float64) ([]float64, error) {
	return c.prices(ctx, x, (*adi.Solver).March)
}

func (c *Chain) prices(ctx context.Context, x []float64, run func(*adi.Solver, context.Context, adi.Visit) error) ([]float64, error) {
	c.process.Set(x)
	prices := make([]float64, len(c.options))
	for _, l := range c.levels {
		l.load(c.process)
		l.spike, l.spikeSlope = splineWeights(l.v, c.process.V0)
		if err := run(l.Solver, ctx, func(n int, w *kernel.Grid) { l.read(n, w, prices) }); err != nil {
			return nil, err
		}
	}
	for i, option := range c.options {
		prices[i] += option.Intrinsic()
	}
	return prices, nil
}

// Gradient implements core.Adjoint.
func (c *Chain) Gradient(ctx context.Context, x []float64, objective *core.Objective) (float64, []float64, error) {
	prices, err := c.prices(ctx, x, (*adi.Solver).Record)
	if err != nil {
		return 0, nil, err
	}
	byPrice, gradient := make([]float64, len(prices)), make([]float64, len(x))
	cost := objective.Cost(prices, byPrice)
	for _, l := range c.levels {
		initial, err := l.Reverse(ctx, func(n int, lambda *kernel.Grid) { l.seed(n, lambda, byPrice) })
		if err != nil {
			return 0, nil, err
		}
		l.addGradient(gradient, c.process)
		for i, value := range l.payoff {
			gradient[process.V0] += value * floats.Dot(initial.Row(i)[:len(l.v)], l.spikeSlope)
		}
	}
	return cost, gradient, nil
}

// StepTimes implements core.Stepper, for the coarser grid.
func (c *Chain) StepTimes() []float64 {
	var times []float64
	for _, span := range c.mesh.spans {
		for k := 1; k < span.steps; k++ {
			times = append(times, span.start+(span.end-span.start)*float64(k)/float64(span.steps))
		}
		times = append(times, span.end)
	}
	return times[:len(times)-1]
}

// Close implements core.Pricer.
func (c *Chain) Close() error { return nil }

// level is the march on one grid.
type level struct {
	march
	v, payoff         []float64
	readings          [][]reading // at each time level
	spike, spikeSlope []float64   // δ(v - v0) and its derivative in v0
	byX               []float64   // a value for each x
}

// reading takes one option's share of time value from the puts at some nodes in x.
type reading struct {
	option, first int
	weights       [stencilWidth]float64
	offset        float64
}

func (c *Chain) newLevel(refinement int, share float64, kernels *kernel.Set) *level {
	x, v := c.mesh.nodes(refinement)
	l := &level{v: v, byX: make([]float64, len(x))}
	for _, node := range x {
		l.payoff = append(l.payoff, payoff(node))
	}
	var phases []adi.Phase
	levelAt, steps := map[float64]int{}, 0
	for _, span := range c.mesh.spans {
		n := refinement * span.steps
		phases, l.pieces = append(phases, adi.Phase{Steps: n, Dt: (span.end - span.start) / float64(n)}), append(l.pieces, span.piece)
		steps += n
		levelAt[span.end] = steps
	}
	l.Solver = adi.New(forwardOperator(x, v), phases, kernels)

	l.readings = make([][]reading, steps+1)
	for i, option := range c.options {
		// A strike beyond the grid has no time value to speak of.
		if at := math.Log(option.Forward / option.Strike); at > x[0] && at < x[len(x)-1] {
			n := levelAt[option.T]
			l.readings[n] = append(l.readings[n], newReading(i, x, at, share*option.Discount*option.Strike))
		}
	}
	return l
}

// newReading interpolates the out-of-the-money option: the put, or by parity the call.
func newReading(option int, x []float64, at, unit float64) reading {
	r := reading{option: option}
	r.first, r.weights = lagrange(x, at)
	for k := range r.weights {
		r.weights[k] *= unit
		if at < 0 {
			r.offset += r.weights[k] * math.Expm1(x[r.first+k])
		}
	}
	return r
}

// forwardOperator needs no boundary values. At both ends in v the drift points
// inward, so it is one-sided and the curvature is dropped; at both ends in x the
// put is linear in the forward, which the terms in x send to zero.
func forwardOperator(x, v []float64) adi.Operator {
	alongV, top := threePoint(v, parabola), len(v)-1
	setRow(alongV.first, 0, 0, 1/v[1])
	setRow(alongV.first, top, -1/(v[top]-v[top-1]), 0)
	op := operator(threePoint(x, exponential), alongV, v)
	// On widening cells the parabola's slope is anti-diffusive for an upward drift,
	// and blows up when σ is small. The chord's is neutral, and still second order.
	for j := 1; j < top; j++ {
		chord := 1 / (v[j+1] - v[j-1])
		setRow(op.Terms[inflowTerm].Bands, j, -chord, chord)
		setRow(op.Terms[reversionTerm].Bands, j, v[j]*chord, -v[j]*chord)
	}
	op.VFirst = true
	for k, term := range op.Terms {
		op.Terms[k].Bands = term.Transposed()
	}
	return op
}

// read starts the march, or adds the time values that fall due at level n.
func (l *level) read(n int, w *kernel.Grid, timeValues []float64) {
	if n == 0 {
		for i, value := range l.payoff {
			floats.ScaleTo(w.Row(i)[:len(l.v)], value, l.spike)
		}
	}
	if len(l.readings[n]) == 0 {
		return
	}
	for i := range l.byX {
		l.byX[i] = floats.Sum(w.Row(i))
	}
	for _, r := range l.readings[n] {
		timeValues[r.option] += floats.Dot(r.weights[:], l.byX[r.first:][:stencilWidth]) + r.offset
	}
}

// seed is the transpose of read.
func (l *level) seed(n int, lambda *kernel.Grid, byPrice []float64) {
	if len(l.readings[n]) == 0 {
		return
	}
	clear(l.byX)
	for _, r := range l.readings[n] {
		floats.AddScaled(l.byX[r.first:][:stencilWidth], byPrice[r.option], r.weights[:])
	}
	for i, value := range l.byX {
		floats.AddConst(value, lambda.Row(i)[:len(l.v)])
	}
}
