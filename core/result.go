package core

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/calibrate/calibrate/core/market"
)

// Format is the version of the JSON form of a Result.
const Format = 1

// Result is the outcome of a fit. It holds no NaN and no infinity.
type Result struct {
	Format    int    `json:"format"`
	Model     string `json:"model"`
	Optimizer string `json:"optimizer"`
	Status    Status `json:"status"`
	Reason    string `json:"reason"`
	// ModelSettings are those that the model was given, which pricing needs too.
	ModelSettings Settings `json:"model_settings,omitempty"`

	Params       Params        `json:"params"`
	StdErrors    Params        `json:"std_errors"` // of the free parameters
	Correlations *Correlations `json:"correlations,omitempty"`
	Conditions   []Condition   `json:"conditions,omitempty"`

	Objective Measure `json:"objective"`
	Cost      float64 `json:"cost"`
	FitError
	Expiries []ExpiryError `json:"expiries,omitempty"`

	Iterations  int            `json:"iterations"`
	Evaluations map[string]int `json:"evaluations"` // runs of each model
	Derivatives string         `json:"derivatives"` // how the optimizer's were obtained
	History     []float64      `json:"history"`     // the cost at the start and after each iteration

	Warnings []string         `json:"warnings"`
	Quotes   []PricedQuote    `json:"quotes"`
	Dropped  []market.Dropped `json:"dropped"` // see Account

	*Provenance // of a saved result
}

// Account adds what a fit does not see of its chain: the warnings, and the quotes that were dropped.
func (r *Result) Account(chain market.Chain) {
	r.Warnings, r.Dropped = append(r.Warnings, chain.Warnings...), append(r.Dropped, chain.Dropped...)
}

// PricedQuote is a quote with a model's price.
type PricedQuote struct {
	market.Quote
	ModelPrice float64 `json:"model_price"`
	ModelVol   float64 `json:"model_vol"` // zero when the price has no time value
	*Greeks
}

// FitError summarises the unweighted errors of a set of quotes.
type FitError struct {
	RMSEVol     float64 `json:"rmse_vol"`
	MaxVolError float64 `json:"max_vol_error"`
	SSE         float64 `json:"sse"` // the sum of (100 × vol error)²
	RMSEPrice   float64 `json:"rmse_price"`
	// InsideSpread is the share of two-sided quotes whose model price lies from
	// bid to ask. It is nil when there are none.
	InsideSpread *float64 `json:"inside_spread,omitempty"`
}

// ExpiryError is the fit error at one expiry.
type ExpiryError struct {
	T      float64 `json:"t"`
	Expiry string  `json:"expiry,omitempty"`
	Count  int     `json:"count"`
	FitError
}

func (p *problem) result(ctx context.Context, outcome Outcome) (*Result, error) {
	r := &Result{
		Format: Format, Model: p.model.Name, Optimizer: p.optimizer.Name,
		Status: outcome.Status, Reason: outcome.Reason, ModelSettings: p.task.Settings.only(p.model.Settings),
		Params: p.layout.start.With(p.best), Objective: p.objective.Measure,
		Iterations: p.iterations(), Derivatives: p.derivatives(p.need), History: p.history,
		Evaluations: map[string]int{p.model.Name: p.evaluations},
		Warnings:    p.boundWarnings(), Quotes: []PricedQuote{}, Dropped: []market.Dropped{},
	}
	var err error
	if r.Conditions, err = review(ctx, p.task.Model, r.Params); err != nil {
		return nil, err
	}
	if len(p.task.Field) > 0 {
		r.Cost, err = p.Calibration.Cost(ctx, r.Params)
		return r, err
	}
	return r, p.addQuotes(ctx, r)
}

// addQuotes prices the quotes as Price would, and judges the fit by them.
func (p *problem) addQuotes(ctx context.Context, r *Result) error {
	if p.drifted(0) {
		if err := p.bind(ctx, p.best); err != nil {
			return err
		}
	}
	prices, jacobian, err := p.evaluator.Jacobian(ctx, p.best)
	if err != nil {
		return err
	}
	if r.Quotes, err = pricedQuotes(p.model.Name, p.task.Quotes, prices); err != nil {
		return err
	}
	if len(jacobian) != len(prices)*len(p.best) || !finite(jacobian...) {
		return fmt.Errorf("%s returned unusable derivatives at %v", p.model.Name, p.best)
	}
	final := Evaluation{Cost: p.objective.Cost(prices, nil)}
	p.springs.addTo(&final, p.best)
	r.Cost, r.FitError, r.Expiries = final.Cost, fitError(r.Quotes), expiryErrors(r.Quotes)
	p.addUncertainty(r, prices, jacobian)
	return nil
}

func review(ctx context.Context, model Model, params Params) ([]Condition, error) {
	if reviewer, ok := model.(Reviewer); ok {
		return reviewer.Review(ctx, params)
	}
	return nil, nil
}

func pricedQuotes(model string, quotes []market.Quote, prices []float64) ([]PricedQuote, error) {
	if len(prices) != len(quotes) {
		return nil, fmt.Errorf("%s returned %d prices for %d quotes", model, len(prices), len(quotes))
	}
	priced := make([]PricedQuote, len(quotes))
	for i, q := range quotes {
		if !finite(prices[i]) {
			return nil, fmt.Errorf("%s returned the price %g for the quote on line %d", model, prices[i], q.Line)
		}
		// An Adjoint may leave its error in the far wings unclipped, to stay smooth.
		price := max(prices[i], q.Intrinsic())
		vol, _ := q.ImpliedVol(min(price, q.Intrinsic()+(1-1e-12)*q.MaxTimeValue()))
		priced[i] = PricedQuote{Quote: q, ModelPrice: price, ModelVol: vol}
	}
	return priced, nil
}

func fitError(quotes []PricedQuote) FitError {
	var e FitError
	var volSquares, priceSquares, twoSided, inside float64
	for _, q := range quotes {
		volError, priceError := q.ModelVol-q.Vol, q.ModelPrice-q.Price
		volSquares += volError * volError
		priceSquares += priceError * priceError
		e.MaxVolError = max(e.MaxVolError, math.Abs(volError))
		if q.Ask > 0 {
			twoSided++
			if q.ModelPrice >= q.Bid && q.ModelPrice <= q.Ask {
				inside++
			}
		}
	}
	n := float64(len(quotes))
	e.RMSEVol, e.SSE, e.RMSEPrice = math.Sqrt(volSquares/n), 1e4*volSquares, math.Sqrt(priceSquares/n)
	if twoSided > 0 {
		e.InsideSpread = new(inside / twoSided)
	}
	return e
}

func expiryErrors(quotes []PricedQuote) []ExpiryError {
	groups := map[float64][]PricedQuote{}
	for _, q := range quotes {
		groups[q.T] = append(groups[q.T], q)
	}
	var out []ExpiryError
	for t, group := range groups {
		out = append(out, ExpiryError{T: t, Expiry: group[0].Expiry, Count: len(group), FitError: fitError(group)})
	}
	slices.SortFunc(out, func(a, b ExpiryError) int { return cmp.Compare(a.T, b.T) })
	return out
}
