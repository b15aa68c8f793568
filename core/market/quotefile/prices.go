package quotefile

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/calibrate/calibrate/core/market/quotefile/internal/cell"
	"github.com/calibrate/calibrate/core/market/quotefile/internal/layout"
	"github.com/calibrate/calibrate/core/market/quotefile/internal/parity"
)

// Vendors write vols outside this range when they have none.
const leastVol, greatestVol = 1e-4, 50

// readPrices gives each record the best that its row offers: the middle of a
// bid and an ask, a stated price, a last trade, and only then a vol.
func (p *part) readPrices() {
	if p.requirePrices(); p.err != nil {
		return
	}
	bids, asks, prices := p.amounts(layout.Bid), p.amounts(layout.Ask), p.amounts(layout.Price)
	p.voidUnsizedBids(bids)
	twoSided := 0
	for i := range p.records {
		q := &p.records[i]
		q.bid, q.ask, q.price = bids.at(i), asks.at(i), prices.at(i)
		if q.bid > 0 && q.ask > 0 {
			twoSided++
		}
	}
	unquoted := 10*twoSided < len(p.records) && p.useLastPrices(twoSided)
	for i := range p.records {
		p.records[i].choosePrice(!unquoted && bids.filled(i), !unquoted && asks.filled(i))
	}
	p.volsOnly = !slices.ContainsFunc(p.records, func(q record) bool { return q.price > 0 })
	switch {
	case p.volsOnly:
		p.readVols()
	case p.Tidy:
		p.readVols()
		p.readVolHints()
	case p.Has(layout.Vol):
		p.reader.note("vols are implied from the prices, and the file's own are not used")
	}
}

func (p *part) requirePrices() {
	switch {
	case p.reader.Unpriced, p.Has(layout.Price, layout.Last, layout.Vol, layout.BidVol), p.Has(layout.Bid) && p.Has(layout.Ask):
	case p.Has(layout.Bid):
		p.stop(p.invalid("%v", p.Missing("the ask to go with the bid", layout.Ask)))
	case p.Has(layout.Ask):
		p.stop(p.invalid("%v", p.Missing("the bid to go with the ask", layout.Bid)))
	default:
		p.stop(p.invalid("%v", p.Missing("a price, a bid and an ask, or a vol", layout.Price)))
	}
}

// amounts reads a column of prices, in which a vendor writes a negative number for "none".
func (p *part) amounts(field layout.Field) numbers {
	n := p.numbers(field)
	for i, x := range n.values {
		if x < 0 {
			if n.values[i] = math.NaN(); p.Tidy {
				p.fault(field, i, "must not be negative")
			}
		}
	}
	return n
}

// voidUnsizedBids clears a bid for no contracts, as in the size "0 x 12365".
func (p *part) voidUnsizedBids(bids numbers) {
	sizes := p.Columns[layout.BidSize]
	isZero := func(size string) bool {
		bidSize, _, _ := strings.Cut(size, "x")
		return strings.HasPrefix(bidSize, "0") && strings.Trim(bidSize, "0. ") == ""
	}
	if !p.Has(layout.Bid) || !sizes.Any(func(s string) bool { return cell.HasDigit(s) && !isZero(s) }) {
		return
	}
	for i, size := range sizes.All() {
		if isZero(size) {
			bids.values[i] = 0
		}
	}
}

// useLastPrices turns to the last trades if the file has hardly any bids and
// asks, as when it is saved while the market is shut.
func (p *part) useLastPrices(twoSided int) bool {
	lasts, priced := p.amounts(layout.Last), 0
	for i := range p.records {
		if cmp.Or(p.records[i].price, lasts.at(i)) > 0 {
			priced++
		}
	}
	if priced <= 10*twoSided {
		return false
	}
	for i := range p.records {
		p.records[i].price = cmp.Or(p.records[i].price, lasts.at(i))
	}
	if p.Has(layout.Last) && !p.Has(layout.Price) {
		p.reader.warn("with no bids and asks to go by, prices are those of %s, which may be stale", cell.Quote(p.Columns[layout.Last].Header))
	}
	return true
}

// choosePrice settles a record's price, and any flaw. A bid of zero still bounds
// the price, and one that is missing does not.
func (q *record) choosePrice(hasBid, hasAsk bool) {
	inside := q.price >= min(q.bid, q.ask) && q.price <= max(q.bid, q.ask)
	switch {
	case q.part.Columns[layout.Price].Chosen && !inside:
		q.bid, q.ask = 0, 0 // the user has said that they do not count
	case q.bid > 0 && q.ask > 0:
		if !inside {
			q.price = (q.bid + q.ask) / 2
		}
		if q.bid > q.ask {
			q.flaw = crossed
		}
	case !hasBid && !hasAsk:
	case q.ask > 0:
		if q.flaw = noBid; hasBid && (!inside || q.price == 0) {
			q.price = q.ask / 2
		}
	case q.bid > 0:
		q.flaw = noAsk
	default:
		q.flaw = noBidOrAsk
	}
}

// readVols reads the vols of the rows without prices, unless "Vol" is a count
// of contracts traded.
func (p *part) readVols() {
	isFraction := func(text string) bool { x := cell.ParseNumber(text).Likely(); return x != math.Trunc(x) }
	column := p.Columns[layout.Vol]
	if p.Has(layout.Bid, layout.Price, layout.Last) && cell.Key(column.Header) == "vol" && !column.Chosen && !column.Any(isFraction) {
		return
	}
	if !slices.ContainsFunc(p.records, func(q record) bool { return q.price == 0 }) {
		return
	}
	vols, bids, asks := p.vols(layout.Vol), p.vols(layout.BidVol), p.vols(layout.AskVol)
	for i := range p.records {
		vol := vols.at(i)
		if vol == 0 && bids.at(i) > 0 && asks.at(i) > 0 {
			vol = (bids.at(i) + asks.at(i)) / 2
		}
		if vol < 0 && p.Tidy {
			p.fault(layout.Vol, i, "must not be negative")
		}
		if q := &p.records[i]; vol >= leastVol && vol <= greatestVol && (p.volsOnly || q.price == 0 && q.flaw == kept) {
			q.vol, q.flaw = vol, kept
		}
	}
}

// readVolHints takes the vol beside each price, which imply keeps only if the
// two agree. So a file that WriteTidy wrote reads back to the last digit.
func (p *part) readVolHints() {
	for i, text := range p.Columns[layout.Vol].All() {
		if q := &p.records[i]; q.price > 0 {
			q.vol = max(cell.ParseNumber(text).Likely(), 0)
		}
	}
}

// convertCoinPrices turns prices in units of the underlying into cash. Such a
// price is the undiscounted one over the forward.
func (r *reader) convertCoinPrices() error {
	if r.PriceUnit == "cash" || r.PriceUnit == "" && !r.looksCoinPriced() {
		return nil
	}
	r.note("prices are in coin, and are converted at each expiry's forward (--price-unit changes that)")
	for _, s := range r.series {
		forward := cmp.Or(s.median(func(q *record) float64 { return q.Forward }), s.coinForward())
		for _, q := range s.records {
			if q.Forward = cmp.Or(forward, q.Spot); q.Forward == 0 && r.Spot != nil {
				q.Forward = *r.Spot
			}
			if q.Forward == 0 {
				q.drop(noForward)
			}
			q.Discount, q.rate = 1, 0
			q.bid, q.ask, q.price = q.bid*q.Forward, q.ask*q.Forward, q.price*q.Forward
		}
	}
	return nil
}

// looksCoinPriced reports whether options on a coin cost far too little for cash.
func (r *reader) looksCoinPriced() bool {
	var strikes []float64
	dearest := 0.0
	for q := range r.live() {
		if q.venue != cell.Crypto && q.underlying != "BTC" && q.underlying != "ETH" {
			return false
		}
		strikes, dearest = append(strikes, q.Strike), max(dearest, q.price)
	}
	return dearest > 0 && dearest < min(20, parity.Median(strikes)/300) && parity.Median(strikes) > 100
}

// coinForward solves parity in coin, C - P = 1 - K/F.
func (s *series) coinForward() float64 {
	var forwards []float64
	for _, pair := range s.pairs() {
		if gap := pair.Call - pair.Put; math.Abs(gap) < 0.5 {
			forwards = append(forwards, pair.Strike/(1-gap))
		}
	}
	return parity.Median(forwards)
}

// imply completes a record's price and vol from one another, or says why it cannot.
func (q *record) imply() reason {
	option := q.European()
	if q.vol > 0 {
		price := option.Black(q.vol) + q.ExercisePremium(q.vol)
		if q.price == 0 && price > 0 {
			q.price = price
		}
		if q.price > 0 && math.Abs(price-q.price) <= 1e-12*q.price && !q.MayExerciseEarly() {
			return kept
		}
	}
	var ok bool
	switch q.vol, q.premium, ok = q.QuotedVol(q.price); {
	case ok:
		return kept
	case q.price <= q.Floor()*(1+1e-9):
		return belowIntrinsic
	case q.price >= option.Intrinsic()+option.MaxTimeValue():
		return aboveCeiling
	}
	return noVol
}
