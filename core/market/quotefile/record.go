package quotefile

import (
	"cmp"
	"math"

	"github.com/calibrate/calibrate/core/market"
	"github.com/calibrate/calibrate/core/market/quotefile/internal/cell"
)

// record is a quote in the making. Zero means unknown, except for the rate and
// the dividend, where NaN does.
type record struct {
	market.Option
	bid, ask, price, vol, weight float64
	premium, moneyness           float64
	rate, dividend               float64

	part             *part
	root, underlying string
	date, expiry     cell.Moment
	line             int32
	venue            cell.Venue
	settles          settlement

	covered bool // in the money, where the other side has quotes
	dropped reason
	flaw    reason // what the default filter holds against its bid and ask
}

// settlement is the time of day at which an option's payoff is fixed.
type settlement uint8

const (
	unstated settlement = iota
	atOpen
	atClose
)

func (q *record) quote(origin market.Origin) market.Quote {
	quote := market.Quote{Origin: origin, Option: q.Option, Bid: q.bid, Ask: q.ask, Price: q.price, Vol: q.vol, Premium: q.premium, Weight: q.weight}
	if q.expiry.Day != 0 {
		quote.Expiry = q.part.isoDate(q.expiry.Day)
	}
	return quote
}

// drop keeps the first reason.
func (q *record) drop(why reason) { q.dropped = cmp.Or(q.dropped, why) }

// level orders the records of one expiry, even before moneyness has become strikes.
func (q *record) level() float64 { return cmp.Or(q.Strike, q.moneyness) }

func known(x float64) bool { return !math.IsNaN(x) }

// reason is why a record is not used.
type reason uint8

const (
	kept reason = iota
	cutShort
	unreadable
	notAnOption
	nonStandard
	otherUnderlying
	otherDate
	otherExpiry
	otherSide
	repeated
	superseded
	zeroWeight
	expired
	noPrice
	noBidOrAsk
	noBid
	noAsk
	crossed
	outOfOrder
	noForward
	outOfRange
	belowIntrinsic
	aboveCeiling
	noVol
	tooShort
	tooLong
	inTheMoney
	farFromMoney
	reasonCount
)

var reasons = [reasonCount]string{
	cutShort:        "row cut short",
	unreadable:      "unreadable contract",
	notAnOption:     "not an option",
	nonStandard:     "non-standard contract",
	otherUnderlying: "other underlying",
	otherDate:       "other date",
	otherExpiry:     "other expiry",
	otherSide:       "other side",
	repeated:        "duplicate",
	superseded:      "earlier snapshot",
	zeroWeight:      "zero weight",
	expired:         "expired",
	noPrice:         "no price",
	noBidOrAsk:      "no bid or ask",
	noBid:           "no bid",
	noAsk:           "no ask",
	crossed:         "crossed",
	outOfOrder:      "dearer than nearer strikes",
	noForward:       "no forward",
	outOfRange:      "out of range",
	belowIntrinsic:  "no time value",
	aboveCeiling:    "above upper bound",
	noVol:           "no implied vol",
	tooShort:        "expiry too near",
	tooLong:         "expiry too far",
	inTheMoney:      "in the money",
	farFromMoney:    "small delta",
}

func (r reason) String() string { return reasons[r] }

// remedy is what to try when the reason has emptied a chain.
func (r reason) remedy() string {
	switch r {
	case expired, otherDate:
		return "check the valuation date, or set it with --date"
	case belowIntrinsic, aboveCeiling, noVol, noForward, outOfRange:
		return "check the spot, the rate and the side (--spot, --rate, --type), and the units of the prices"
	case tooShort, tooLong, farFromMoney:
		return "widen --min-days, --max-days or --min-delta"
	case noBid, noAsk, crossed:
		return "--filter none keeps one-sided and crossed quotes"
	case otherSide, otherExpiry, otherUnderlying:
		return "check --type, --expiry and --underlying"
	case cutShort:
		return "give every row a cell for each column of the header"
	}
	return "check that the columns are the right ones (--column field=header)"
}
