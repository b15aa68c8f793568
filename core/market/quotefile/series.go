package quotefile

import (
	"cmp"
	"fmt"
	"iter"
	"slices"

	"github.com/calibrate/calibrate/core/market"
	"github.com/calibrate/calibrate/core/market/quotefile/internal/cell"
	"github.com/calibrate/calibrate/core/market/quotefile/internal/parity"
)

// series is the records that expire together, in order of strike.
type series struct {
	t       float64
	records []*record
}

func (r *reader) groupByExpiry() error {
	type key struct {
		underlying string
		t          float64
		date       cell.Day
	}
	index := map[key]*series{}
	var last key
	var s *series
	for q := range r.live() {
		k := key{underlying: q.underlying, t: q.T}
		if r.valuation.Day == 0 {
			k.date = q.date.Day
		}
		if k != last {
			if last, s = k, index[k]; s == nil {
				s = &series{t: q.T}
				index[k], r.series = s, append(r.series, s)
			}
		}
		s.records = append(s.records, q)
	}
	slices.SortStableFunc(r.series, func(a, b *series) int { return cmp.Compare(a.t, b.t) })
	for _, s := range r.series {
		slices.SortStableFunc(s.records, func(a, b *record) int { return cmp.Compare(a.level(), b.level()) })
	}
	return nil
}

// String names the series for a message.
func (s *series) String() string {
	if day := s.records[0].expiry.Day; day != 0 {
		return day.String()
	}
	return fmt.Sprintf("t=%.4g", s.t)
}

// strikes yields the records of each strike.
func (s *series) strikes() iter.Seq[[]*record] {
	return func(yield func([]*record) bool) {
		for rest := s.records; len(rest) > 0; {
			n := 1
			for n < len(rest) && rest[n].level() == rest[0].level() {
				n++
			}
			if !yield(rest[:n]) {
				return
			}
			rest = rest[n:]
		}
	}
}

// median is that of a value over the records in which it is positive, or zero.
func (s *series) median(value func(*record) float64) float64 {
	var only float64
	for _, q := range s.records {
		switch x := value(q); {
		case x <= 0 || q.dropped != kept:
		case only == 0:
			only = x
		case x != only: // rare, so the common case allocates nothing
			return parity.Median(s.positives(value))
		}
	}
	return only
}

func (s *series) positives(value func(*record) float64) []float64 {
	var values []float64
	for _, q := range s.records {
		if x := value(q); x > 0 && q.dropped == kept {
			values = append(values, x)
		}
	}
	return values
}

// pairs returns the strikes at which both a call and a put have a sound price.
func (s *series) pairs() []parity.Pair {
	pairs := make([]parity.Pair, 0, len(s.records)/2)
	for same := range s.strikes() {
		call, put := firstSound(same, market.Call), firstSound(same, market.Put)
		if call != nil && put != nil && call.Strike > 0 {
			spread := max(call.ask-call.bid, 0) + max(put.ask-put.bid, 0)
			pairs = append(pairs, parity.Pair{Strike: call.Strike, Call: call.price, Put: put.price, Spread: spread})
		}
	}
	return pairs
}

func firstSound(records []*record, side market.Type) *record {
	for _, q := range records {
		if q.Type == side && q.dropped == kept && q.flaw == kept && q.price > 0 && q.Exercise != market.Asian {
			return q
		}
	}
	return nil
}

// dropRepeats leaves one record of a contract that is listed twice alike, or at
// two times of day. Under the filter "none" a file may repeat its own rows.
func (r *reader) dropRepeats() error {
	if r.Unpriced {
		return nil
	}
	var rival *record
	for _, s := range r.series {
		for same := range s.strikes() {
			var lastCall, lastPut *record
			for _, q := range same {
				latest := &lastCall
				if q.Type == market.Put {
					latest = &lastPut
				}
				earlier := *latest
				switch {
				case earlier == nil || !sameContract(earlier, q):
				case earlier.date.Unix() > q.date.Unix():
					q.drop(superseded)
				case earlier.date.Unix() < q.date.Unix():
					earlier.drop(superseded)
				case earlier.price != q.price || earlier.vol != q.vol:
					rival = cmp.Or(rival, q)
				case r.Filter != "none" || earlier.part != q.part:
					q.drop(repeated)
				}
				if q.dropped == kept {
					*latest = q
				}
			}
		}
	}
	if rival != nil {
		r.warn("%v", rival.invalid("this contract is quoted twice at different prices; all such quotes are kept"))
	}
	return nil
}

func sameContract(a, b *record) bool {
	return a.root == b.root && a.Exercise == b.Exercise && a.Fixings == b.Fixings &&
		(a.date != b.date || a.Spot == b.Spot && a.Forward == b.Forward)
}
