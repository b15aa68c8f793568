// Package mc prices European and arithmetic Asian options by simulation.
//
// Given the path of the variance, the logarithm of the price is Gaussian, so
// Black's formula values a European option on that path, or an option on a
// geometric average. Only the variance, and the small gap between the arithmetic
// and the geometric average, are left to chance. Antithetic pairs and a
// regression on three controls remove most of the noise that remains.
package mc

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/calibrate/calibrate/core"
	"github.com/calibrate/calibrate/core/market"
	"github.com/calibrate/calibrate/plugins/heston/internal/process"
)

// Config sets the size of a simulation.
type Config struct {
	Paths        int // rounded up to whole blocks
	StepsPerYear int
	Seed         uint64
}

// Pricer is a core.Sampler and a core.Stepper.
type Pricer struct {
	config      Config
	process     *process.Process
	options     int
	underlyings []*underlying
	timeline    timeline
}

// New prepares one set of paths for all the options.
func New(options []market.Option, params core.Params, config Config) (*Pricer, error) {
	underlyings, err := groupByUnderlying(options)
	if err != nil {
		return nil, err
	}
	p := &Pricer{config: config, process: process.New(params), options: len(options), underlyings: underlyings}
	if p.timeline, err = newTimeline(underlyings, p.process.Pieces, config.StepsPerYear); err != nil {
		return nil, err
	}
	return p, nil
}

// Prices implements core.Pricer.
func (p *Pricer) Prices(ctx context.Context, x []float64) ([]float64, error) {
	prices, _, err := p.Sample(ctx, x)
	return prices, err
}

// Sample implements core.Sampler.
func (p *Pricer) Sample(ctx context.Context, x []float64) (prices, stdErrors []float64, err error) {
	p.process.Set(x)
	total, err := p.simulate(ctx)
	if err != nil {
		return nil, nil, err
	}
	prices, stdErrors = make([]float64, p.options), make([]float64, p.options)
	for u, underlying := range p.underlyings {
		regression := newRegression(total.controls[u], total.samples)
		for _, c := range underlying.claims {
			timeValue, stdError := regression.estimate(total.payoffs[c.index])
			prices[c.index], stdErrors[c.index] = c.price(timeValue), c.unit*stdError
		}
	}
	return prices, stdErrors, nil
}

// simulate runs the blocks a wave at a time, and adds them up in their own order.
// So the sums do not depend on the number of cores, nor the memory on that of paths.
func (p *Pricer) simulate(ctx context.Context) (*tally, error) {
	blocks := (p.config.Paths + blockPaths - 1) / blockPaths
	workers := make([]*block, min(runtime.GOMAXPROCS(0), blocks))
	for w := range workers {
		workers[w] = newBlock(p)
	}
	wave := make([]*tally, min(16*len(workers), blocks))
	for i := range wave {
		wave[i] = newTally(len(p.underlyings), p.options)
	}
	total := newTally(len(p.underlyings), p.options)
	for first := 0; first < blocks; first += len(wave) {
		wave = wave[:min(len(wave), blocks-first)]
		if err := runWave(ctx, workers, first, wave); err != nil {
			return nil, err
		}
		for _, t := range wave {
			total.add(t)
		}
	}
	return total, nil
}

// runWave fills wave[i] from block number first + i.
func runWave(ctx context.Context, workers []*block, first int, wave []*tally) error {
	var taken atomic.Int64
	var group sync.WaitGroup
	for _, worker := range workers {
		group.Go(func() {
			for i := int(taken.Add(1)) - 1; i < len(wave); i = int(taken.Add(1)) - 1 {
				worker.run(ctx, first+i, wave[i])
			}
		})
	}
	group.Wait()
	return ctx.Err()
}

// StepTimes implements core.Stepper.
func (p *Pricer) StepTimes() []float64 { return p.timeline.stepTimes() }

// Close implements core.Pricer.
func (p *Pricer) Close() error { return nil }
