// Package quotefile reads option quotes from files.
package quotefile

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/calibrate/calibrate/core"
	"github.com/calibrate/calibrate/core/market"
)

// Read turns tidy CSV files into one chain.
func Read(sources []Source, options Options) (market.Chain, error) {
	var chain market.Chain
	if err := options.validate(); err != nil {
		return chain, err
	}
	for _, source := range sources {
		records, err := csv.NewReader(bytes.NewReader(source.Data)).ReadAll()
		if err != nil {
			return chain, core.Invalidf("%s: %v", source.Name, err)
		}
		if len(records) < 2 {
			return chain, core.Invalidf("%s is empty: it needs a header and a row per quote", source.Name)
		}
		for i, cells := range records[1:] {
			r := row{file: source.Name, line: i + 2, header: records[0], cells: cells}
			q := r.quote(options)
			if r.err != nil {
				return chain, r.err
			}
			if q.Vol > 0 || options.Unpriced {
				chain.Quotes = append(chain.Quotes, q)
			} else {
				chain.Dropped = append(chain.Dropped, market.Dropped{Origin: q.Origin, Reason: "no implied vol"})
			}
		}
	}
	if len(chain.Quotes) == 0 {
		return chain, core.Invalidf("no quote has a usable price or vol (%d dropped)", len(chain.Dropped))
	}
	return chain, nil
}

type row struct {
	file          string
	line          int
	header, cells []string
	err           error
}

func (r *row) text(name string) string {
	if i := slices.Index(r.header, name); i >= 0 {
		return r.cells[i]
	}
	return ""
}

func (r *row) number(name string, flag *float64) float64 {
	if flag != nil {
		return *flag
	}
	x, err := strconv.ParseFloat(cmp.Or(r.text(name), "0"), 64)
	r.require(err == nil && x-x == 0, name, "a number")
	return x
}

func (r *row) require(ok bool, name, rule string) {
	switch {
	case ok || r.err != nil:
	case slices.Contains(r.header, name):
		r.err = core.Invalidf("%s, line %d: %s %.40q must be %s", r.file, r.line, name, r.text(name), rule)
	default:
		r.err = core.Invalidf("%s has no %s column", r.file, name)
	}
}

func (r *row) quote(o Options) market.Quote {
	q := market.Quote{Origin: market.Origin{Line: r.line}}
	q.Strike, q.T, q.Spot = r.number("strike", nil), r.number("t", nil), r.number("spot", o.Spot)
	date, dateErr := time.Parse(time.DateOnly, cmp.Or(o.Date, r.text("date")))
	if expiry, err := time.Parse(time.DateOnly, r.text("expiry")); err == nil && dateErr == nil {
		q.T, q.Expiry = expiry.Sub(date).Hours()/24/365, r.text("expiry")
	}
	rate := r.number("rate", o.Rate)
	q.Discount = cmp.Or(r.number("discount", nil), math.Exp(-rate*q.T))
	q.Forward = cmp.Or(r.number("forward", nil), q.Spot*math.Exp((rate-r.number("dividend", o.Dividend))*q.T))
	r.require(q.Strike > 0, "strike", "positive")
	r.require(q.T > 0, "t", "positive")
	r.require(q.Forward > 0, "spot", "positive")
	q.Exercise = market.Exercise(cmp.Or(o.Exercise, r.text("exercise"), "european"))
	q.Fixings, q.Weight = int(r.number("fixings", nil)), r.number("weight", nil)
	q.Bid, q.Ask = r.number("bid", nil), r.number("ask", nil)
	price := cmp.Or(r.number("price", nil), (q.Bid+q.Ask)/2)
	if q.Type = market.Type(cmp.Or(o.Type, r.text("type"))); q.Type == "" && price == 0 {
		if q.Type = market.Call; q.Strike < q.Forward {
			q.Type = market.Put
		}
	}
	r.require(q.Type == market.Call || q.Type == market.Put, "type", "call or put")
	if vol, ok := q.ImpliedVol(price); ok {
		q.Price, q.Vol = price, vol
	} else if vol := r.number("vol", nil); price == 0 && vol > 0 {
		q.Price, q.Vol = q.Black(vol), vol
	}
	return q
}
