package main

import (
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"

	"github.com/calibrate/calibrate/core"
	"github.com/calibrate/calibrate/core/market"
	"github.com/calibrate/calibrate/core/market/quotefile"
	"github.com/calibrate/calibrate/plugins/heston"
)

// corpusVariable names the folder of real quote files, which are not ours to ship.
const corpusVariable = "CALIBRATE_CORPUS"

// work is one row of the comparison.
type work struct {
	name, title string
	file        string
	real        bool // whether the file is in the corpus
	flags       map[string]string
	cores       int  // the most that are worth timing
	memory      bool // whether to report it
	peer        string
	start       func(context.Context, chain) core.Params // where to price, or to start a fit
	ours        func(_ context.Context, _ chain, kernel string) timing
	accuracy    func(_ context.Context, _ chain, values []float64) string
}

func works() []work {
	const americans = "plugins/heston/testdata/american-chain.csv"
	american, unfiltered := map[string]string{"exercise": "american", "filter": "none"}, map[string]string{"filter": "none"}
	paper, truth := params(0.07, 5, 0.07, 0.5, -0.5), params(0.06, 2.5, 0.08, 0.6, -0.65)
	return []work{
		{
			name: "solve", title: "One PDE solve, 80 × 40 × 59", file: "bench/call.csv", flags: unfiltered, cores: 1,
			peer: "solve", start: given(paper), ours: pricing(paper, core.Settings{"nx": "80", "nv": "40", "steps": "59"}), accuracy: priceError,
		},
		{
			name: "american-low", title: "60 American prices, `accuracy=low`", file: americans, flags: american, cores: 2,
			peer: "american", start: given(truth), ours: pricing(truth, core.Settings{"accuracy": "low"}), accuracy: priceError,
		},
		{
			name: "american-normal", title: "60 American prices, default accuracy", file: americans, flags: american, cores: 2,
			peer: "american", start: given(truth), ours: pricing(truth, nil), accuracy: priceError,
		},
		{
			name: "american-fit", title: "Fit to those 60", file: americans, flags: american, cores: 2,
			peer: "american-fit", start: ourStart, ours: warmFit, accuracy: paramError(truth),
		},
		{
			name: "dax-warm", title: "DAX fit, plugins running", file: "dax_2002-07-05.csv", real: true, flags: unfiltered, cores: 2,
			peer: "european-fit", start: ourStart, ours: warmFit, accuracy: fitError,
		},
		{
			name: "dax-whole", title: "DAX fit, whole process", file: "dax_2002-07-05.csv", real: true, flags: unfiltered, cores: 2,
			peer: "european-fit", start: ourStart, ours: wholeProcess, accuracy: fitError,
		},
		{
			name: "spx", title: "SPX fit, whole process", file: "cboe_new_spx_2023-02-07.csv", real: true, cores: 2, memory: true,
			peer: "european-fit", start: ourStart, ours: wholeProcess, accuracy: fitError,
		},
	}
}

// chain is a work's quotes, and how to read them.
type chain struct {
	path   string
	flags  map[string]string
	quotes []market.Quote
}

func (w work) load() chain {
	c := chain{path: w.file, flags: w.flags}
	if w.real {
		c.path = filepath.Join(os.Getenv(corpusVariable), w.file)
	}
	var options quotefile.Config
	for name, value := range w.flags {
		check(options.Set(name, value))
	}
	c.quotes = must(quotefile.Read([]quotefile.Source{must(quotefile.Load(c.path, nil))}, options)).Quotes
	return c
}

// table is the quotes as QuantLib's driver reads them.
func (c chain) table() string {
	var text strings.Builder
	for _, q := range c.quotes {
		fmt.Fprintln(&text, q.T, q.Strike, q.Type, q.Spot, q.Forward, q.Discount, q.Price, q.Vol)
	}
	return text.String()
}

func params(x ...float64) (out core.Params) {
	for i, name := range []string{"v0", "kappa", "theta", "sigma", "rho"} {
		out = append(out, core.Constant(name, x[i]))
	}
	return out
}

func given(at core.Params) func(context.Context, chain) core.Params {
	return func(context.Context, chain) core.Params { return at }
}

// ourStart lets QuantLib begin where calibrate does.
func ourStart(ctx context.Context, c chain) core.Params {
	return must(heston.Fourier().(core.Starter).Start(ctx, c.quotes))
}

// priceError is the worst, over the European vega.
func priceError(_ context.Context, c chain, prices []float64) string {
	worst := 0.0
	for i, q := range c.quotes {
		worst = max(worst, math.Abs(prices[i]-q.Price)/q.Vega(q.Vol))
	}
	return fmt.Sprintf("%.1f bp", 1e4*worst)
}

func paramError(truth core.Params) func(context.Context, chain, []float64) string {
	return func(_ context.Context, _ chain, x []float64) string {
		worst := 0.0
		for i, want := range truth.Flat() {
			worst = max(worst, math.Abs(x[i]/want-1))
		}
		return fmt.Sprintf("%.2f%%", 100*worst)
	}
}

// fitError reprices either side's parameters alike.
func fitError(ctx context.Context, c chain, x []float64) string {
	sum := 0.0
	for _, q := range must(core.Price(ctx, core.Pricing{Model: heston.Fourier(), Params: params(x...), Quotes: c.quotes})).Quotes {
		sum += 1e4 * (q.ModelVol - q.Vol) * (q.ModelVol - q.Vol)
	}
	return fmt.Sprintf("SSE %.3f", sum)
}
