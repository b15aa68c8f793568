package quotefile_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/calibrate/calibrate/core/market"
)

func TestEachRowIsKeptOrGivenItsReason(t *testing.T) {
	sound := "t,strike,type,bid,ask,weight\n" + long("$t,$k,$type,$bid,$ask,")
	const line = 44
	for _, test := range []struct{ row, flags, byDefault, unfiltered string }{
		{"1,2010,call,190,192,2", "", "", ""},
		{"1,2010,call,192,190,", "", "crossed", ""},
		{"1,2500,call,0,40,", "", "no bid", ""},
		{"1,2500,call,,40,", "", "no bid", "no bid"},
		{"1,2500,call,40,-,", "", "no ask", "no ask"},
		{"1,2500,call,0,0,", "", "no bid or ask", "no bid or ask"},
		{"1,2500,call,n/a,#N/A,", "", "no price", "no price"},
		{"0,2010,call,1,2,", "", "expired", "expired"},
		{"0.015,2010,call,19,20,", "", "expiry too near", ""},
		{"0.015,2010,call,19,20,", "min-days=5", "", ""},
		{"3,2010,call,400,402,", "max-days=1000", "expiry too far", "expiry too far"},
		{"1,3500,call,1,1.2,", "", "small delta", ""},
		{"1,3500,call,1,1.2,", "min-delta=0", "", ""},
		{"1,1000,call,900,901,", "", "no time value", "no time value"},
		{"1,2500,call,3000,3001,", "", "above upper bound", "above upper bound"},
		{"1,2010,call,190,192,0", "", "zero weight", "zero weight"},
		{"1,2010,put,190,192,", "type=call", "other side", "other side"},
		{"1,2010,190,192", "", "row cut short", "row cut short"},
		{contract{112, 1850, market.Call}.fill("$t,$k,call,$bid,$ask,"), "", "in the money", ""},
		{contract{112, 2100, market.Call}.fill("$t,$k,call,$bid,$ask,"), "", "duplicate", ""},
	} {
		for filter, want := range map[string]string{"default": test.byDefault, "none": test.unfiltered} {
			chain := mustRead(t, carry+" filter="+filter+" "+test.flags, file(sound+test.row))
			got := ""
			if n := len(chain.Dropped); n > 0 && chain.Dropped[n-1].Line == line {
				got = chain.Dropped[n-1].Reason
			}
			if got != want || len(chain.Quotes)+len(chain.Dropped) != line-1 {
				t.Errorf("%s under %s: the reason is %q, want %q; %d kept and %d dropped", test.row, filter, got, want, len(chain.Quotes), len(chain.Dropped))
			}
		}
	}
}

func TestDefaultFilterKeepsOneSideOfEachStrike(t *testing.T) {
	both := mustRead(t, "", file("t,strike,type,price\n"+long("$t,$k,$type,$price"))).Quotes
	for _, q := range both {
		if q.Intrinsic() > 0 {
			t.Errorf("%+v is in the money", q)
		}
	}
	calls := mustRead(t, carry, file("t,strike,type,price\n"+wide("$t,$k,$type,$price"))).Quotes
	if len(both) != 21 || len(calls) != 21 {
		t.Errorf("kept %d of calls and puts and %d of calls alone, want 21 of each", len(both), len(calls))
	}
}

func TestDefaultFilterRelaxesForASmallFile(t *testing.T) {
	source := file("t,strike,vol\n0.01,100,0.2\n1,100,0.2\n1,200,0.2\n")
	chain := mustRead(t, "spot=100 rate=0", source)
	checkMentions(t, chain.Notes, "any delta", "under 7 days")
	strict := mustRead(t, "spot=100 rate=0 min-days=7 min-delta=0.05", source)
	if len(chain.Quotes) != 3 || len(strict.Quotes) != 1 {
		t.Errorf("kept %d quotes by default and %d under stated limits, want 3 and 1", len(chain.Quotes), len(strict.Quotes))
	}
}

func TestVendorRowsThatAreSetAside(t *testing.T) {
	const header = "symbol,quote_datetime,size,bid,ask\n"
	sound := long("ABC$occ,2024-03-01 15:00,5 x 5,$bid,$ask")
	for row, want := range map[string]string{
		"ABC1240405C02000000,2024-03-01 15:00,5 x 5,50,51":  "non-standard contract",
		"ABC240405C02000000,2024-03-01 10:00,5 x 5,50,51":   "earlier snapshot",
		"ABC240405C02900000,2024-03-01 15:00,0 x 9,0.1,0.1": "no bid",
		"ABC240405C02010000,2024-03-01 15:00,5 x 5,oops,51": "no bid",
		"ABC290420C02100000,2024-03-01 15:00,5 x 5,400,410": "expiry too far",
		"ABC249999C02000000,2024-03-01 15:00,5 x 5,50,51":   "unreadable contract",
	} {
		dropped := mustRead(t, "", file(header+row+"\n"+sound)).Dropped
		if dropped[0].Line != 2 || dropped[0].Reason != want {
			t.Errorf("%s: dropped %v first, want %q", row, dropped[0], want)
		}
	}
}

func TestDeadContractsFromBeforeASplitAreDropped(t *testing.T) {
	text := "spot,t,rate,dividend,strike,type,bid,ask\n"
	for k, price := range []float64{8, 6.5, 0.5, 4.2, 3.3, 2.6, 2, 1.6, 1.2, 0.9, 0.7, 0.55} { // the third is a misprint
		text += fmt.Sprintf("100,1,0,0,%d,call,%g,%g\n", 100+3*k, price-0.05, price+0.05)
	}
	chain := mustRead(t, "", file(text+"100,1,0,0,900,call,60,61\n100,1,0,0,950,call,50,51\n"))
	var lines []int
	for _, dropped := range chain.Dropped {
		if dropped.Reason == "dearer than nearer strikes" {
			lines = append(lines, dropped.Line)
		}
	}
	if !slices.Equal(lines, []int{14, 15}) {
		t.Errorf("dropped %v, want lines 14 and 15 alone for their order", chain.Dropped)
	}
}
