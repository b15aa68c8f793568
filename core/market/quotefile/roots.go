package quotefile

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/calibrate/calibrate/core/market"
	"github.com/calibrate/calibrate/core/market/quotefile/internal/cell"
)

// listing is what an option's root says of it.
type listing struct {
	underlying string
	european   bool
	morning    bool // its monthly series settle at the open
	adjusted   bool // for a split or a merger, or a mini contract
	us         bool
}

// listingOf knows the European index options. Every other US option is American.
func listingOf(root string) listing {
	root = strings.ToUpper(strings.Trim(root, "^$._ "))
	root = strings.TrimSuffix(strings.TrimSuffix(strings.TrimPrefix(root, "I:"), ".X"), " INDEX")
	switch root {
	case "SPX", "NDX", "RUT", "DJX", "VIX", "MNX", "RUI":
		return listing{underlying: root, european: true, morning: true, us: true}
	case "SPXW", "SPXPM", "SPXQ", "NDXP", "RUTW", "RUTQ":
		return listing{underlying: root[:3], european: true, us: true}
	case "VIXW":
		return listing{underlying: "VIX", european: true, morning: true, us: true}
	case "XSP", "XEO", "XND", "NQX", "MRUT", "NANOS", "MXEA", "MXEF":
		return listing{underlying: root, european: true, us: true}
	case "SX5E", "OESX", "DAX", "ODAX", "UKX", "SMI", "NKY", "HSI", "NIFTY", "BANKNIFTY", "FINNIFTY":
		return listing{underlying: root, european: true}
	}
	if n := len(root); n > 1 && root[n-1] >= '1' && root[n-1] <= '9' && !cell.HasDigit(root[:n-1]) {
		return listing{underlying: root[:n-1], adjusted: true}
	}
	return listing{underlying: root}
}

// listingCache spares the look-up for the many records that repeat the last root.
type listingCache struct {
	root string
	listing
}

func (c *listingCache) of(root string) listing {
	if root != c.root {
		c.root, c.listing = root, listingOf(root)
	}
	return c.listing
}

// nameUnderlyings applies what the roots say. It tells of each underlying whether
// it has a contract that is not adjusted.
func (r *reader) nameUnderlyings() (standard map[string]bool) {
	var roots, names listingCache
	standard = map[string]bool{}
	for q := range r.live() {
		l := roots.of(q.root)
		if l.us || q.settles != unstated && q.venue == cell.UnknownVenue {
			q.venue = cell.US
		}
		if q.settles == unstated && l.morning && (l.underlying == "VIX" || isThirdWeek(q.expiry.Day)) {
			q.settles = atOpen
		}
		if name := names.of(q.underlying); name.adjusted { // a name may well end in a digit
			q.underlying = strings.ToUpper(q.underlying)
		} else {
			q.underlying = cmp.Or(name.underlying, l.underlying)
		}
		if q.underlying != "" && !standard[q.underlying] {
			standard[q.underlying] = !l.adjusted
		}
	}
	return standard
}

// pickUnderlying leaves the records of one underlying.
func (r *reader) pickUnderlying() error {
	var roots listingCache
	standard := r.nameUnderlyings()
	wanted, err := r.wantedUnderlying(slices.Sorted(maps.Keys(standard)))
	morning := false
	for q := range r.live() {
		switch {
		case wanted != "" && q.underlying != wanted:
			q.drop(otherUnderlying)
		case roots.of(q.root).adjusted && standard[q.underlying]:
			q.drop(nonStandard)
		default:
			morning = morning || q.settles == atOpen
		}
	}
	if morning {
		r.note("series that settle in the morning expire at 9:30 in New York, and the others at 16:00")
	}
	return err
}

func isThirdWeek(day cell.Day) bool {
	d := day.Time().Day()
	return d >= 14 && d <= 22 // a holiday moves it to Thursday, and it was once listed on Saturday
}

// isWanted reports whether --underlying names this one.
func (r *reader) isWanted(name string) bool {
	return r.Underlying != "" && (strings.EqualFold(name, r.Underlying) || name == listingOf(r.Underlying).underlying)
}

func (r *reader) wantedUnderlying(names []string) (string, error) {
	quoted := make([]string, len(names))
	for i, name := range names {
		if r.isWanted(name) {
			return name, nil
		}
		quoted[i] = cell.Quote(name)
	}
	switch {
	case r.Underlying != "" && len(names) > 0:
		return "", r.invalid("no quote is on --underlying %s: use one of %s", cell.Quote(r.Underlying), someOf(quoted))
	case len(names) > 1 && !r.Unpriced:
		return "", r.invalid("the quotes are on %d underlyings (%s): pick one with --underlying", len(names), someOf(quoted))
	}
	return "", nil
}

// settleExercise takes the style from the flag, the file or the root, in that order.
func (r *reader) settleExercise() error {
	var names listingCache
	var assumed bool
	var byRoot market.Exercise
	for q := range r.live() {
		switch {
		case r.Exercise != "":
			q.Exercise = market.Exercise(r.Exercise)
		case q.Exercise != "":
		case q.venue == cell.Crypto || names.of(q.underlying).european:
			q.Exercise, byRoot = market.European, market.European
		case q.venue == cell.US && q.root != "":
			q.Exercise, byRoot = market.American, market.American
		default:
			q.Exercise, assumed = market.European, true
		}
		if q.Exercise != market.Asian {
			q.Fixings = 0
		} else if q.Fixings == 0 {
			return q.invalid("an Asian option needs its number of fixings: give it in a column named fixings")
		}
	}
	if byRoot != "" {
		r.note("exercise is %s, going by the symbol (--exercise changes that)", byRoot)
	}
	if assumed {
		r.note("nothing gives the exercise style, so it is taken to be european (--exercise changes that)")
	}
	return nil
}
