package quotefile_test

import (
	"bytes"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/calibrate/calibrate/core/market"
	"github.com/calibrate/calibrate/core/market/quotefile"
)

const syntheticDays = `underlying,date,spot,rate,expiry,strike,vol
BBB,2024-01-03,50,0.03,2024-06-21,50,0.31
AAA,2024-01-02,100,0.03,2024-06-21,100,0.2
AAA,2024-01-03,101,0.03,2024-06-21,100,0.21
AAA,2024-01-02,100,0.03,2024-06-21,105,0.19
AAA,2024-01-02,100,0.03,2024-06-21,500,0.19
`

func split(t *testing.T, source quotefile.Source, config quotefile.Config) []quotefile.Snapshot {
	t.Helper()
	snapshots, err := quotefile.Split(source, quotefile.Volume{}, config)
	if err != nil {
		t.Fatal(err)
	}
	return snapshots
}

// checkSplit compares each snapshot with what Read gives when it is told which to pick.
func checkSplit(t *testing.T, source quotefile.Source, config quotefile.Config, count int) {
	snapshots := split(t, source, config)
	if len(snapshots) != count {
		t.Fatalf("%s has %d snapshots, want %d", source.Name, len(snapshots), count)
	}
	for _, s := range snapshots {
		picking := config
		if count > 1 {
			picking.Underlying, picking.Date = s.Underlying, s.Date
		}
		want, err := quotefile.Read([]quotefile.Source{source}, picking)
		want.Dropped = slices.DeleteFunc(want.Dropped, func(d market.Dropped) bool { return d.Reason == "other date" || d.Reason == "other underlying" })
		for range 2 { // reading must leave a snapshot as it was
			got, gotErr := quotefile.ReadSnapshots([]quotefile.Snapshot{s}, config)
			if err != nil || gotErr != nil || !reflect.DeepEqual(got.Quotes, want.Quotes) || !slices.Equal(got.Dropped, want.Dropped) || !slices.Equal(got.Warnings, want.Warnings) {
				t.Fatalf("%s, %s %s: %d quotes and %d dropped (%v), want %d and %d (%v)",
					source.Name, s.Underlying, s.Date, len(got.Quotes), len(got.Dropped), gotErr, len(want.Quotes), len(want.Dropped), err)
			}
		}
	}
}

func TestSnapshotsReadAsIfPicked(t *testing.T) {
	checkSplit(t, file(syntheticDays), quotefile.Config{}, 3)
}

func TestCorpusSnapshotsReadAsIfPicked(t *testing.T) {
	for _, source := range corpus(t, `dax_2002-07-05.csv cboe_old_spx_2011-01-24.csv cboe_new_spx_2023-02-07.csv yfinance_spx_2026-01-30.csv
		optionmetrics_goog_2013-08-14.csv deribit_btc_2024-03-12.csv hilpisch_es50_2014-09-30.csv tidy_spx_T_K_bidask_rate.txt
		ivmatrix_spy_moneyness_x_years.csv ivlong_ovdv_sx5e_2026-01-28.csv`) {
		checkSplit(t, source, quotefile.Config{}, 1)
	}
	checkSplit(t, corpus(t, "xlsx_spy_chain_2024-03.xlsx")[0], quotefile.Config{Date: "2024-03-07"}, 1)
	checkSplit(t, corpus(t, "nse_option-chain-ED-NIFTY-21-Aug-2025.csv")[0], quotefile.Config{Date: "2025-08-14"}, 1)
	checkSplit(t, corpus(t, "optionsdx_nvda_2016-01_multidate.csv")[0], quotefile.Config{}, 19)
}

func TestDigestFollowsItsOwnQuotes(t *testing.T) {
	before := split(t, file(syntheticDays), quotefile.Config{})
	changed := strings.NewReplacer("0.21", "0.22", "BBB,", "CCC,2024-01-03,7,0.03,2024-06-21,7,0.5\nBBB,").Replace(syntheticDays)
	after := split(t, file(changed), quotefile.Config{})
	for i, same := range []bool{true, false, true} {
		if (before[i].Digest == after[i].Digest) != same {
			t.Errorf("%s %s: the digest is the same: %v, want %v", before[i].Underlying, before[i].Date, !same, same)
		}
	}
}

func TestNamesGiveStemAndDate(t *testing.T) {
	for name, want := range map[string]string{
		"spx/2024/03/chain_2024-03-01_puts.csv.gz": "spx/chain 2024-03-01",
		"spx/2024-03-01/calls.csv":                 "spx 2024-03-01",
		"20240301.csv":                             " 2024-03-01",
		"2024/day_001.csv":                         "2024/day_001 ",
		"outputs.csv":                              "outputs ",
	} {
		s := split(t, named(name, "spot,rate,t,strike,vol\n100,0,1,100,0.2\n"), quotefile.Config{})[0]
		if got := s.Stem + " " + s.Date; got != want {
			t.Errorf("%s gives %q, want %q", name, got, want)
		}
	}
	// A date in a folder's name serves for the time to expiry too.
	snapshots := split(t, named("2024-01-01/chain.csv", "spot,rate,expiry,strike,vol\n100,0,2024-12-31,100,0.2\n"), quotefile.Config{})
	if chain, err := quotefile.ReadSnapshots(snapshots, quotefile.Config{}); err != nil || chain.Quotes[0].T != 1 {
		t.Errorf("got %v, %v; want one year", chain.Quotes, err)
	}
}

// longFile is a synthetic file of 10 MB, with 60 quotes on each of two underlyings for each of 500 dates.
func longFile(order func(row int) int) string {
	var text strings.Builder
	text.WriteString("\nunderlying,date,spot,rate,t,strike,vol,remark\r\n")
	for i := range 60_000 {
		row := order(i)
		date := time.Date(2020, 1, 1+row/120, 0, 0, 0, 0, time.UTC).Format(time.DateOnly)
		fmt.Fprintf(&text, "%s,%s,%d,0.03,1,%d,0.2,%0140d\r\n", []string{"AAA", "BBB"}[row%2], date, 100+row/120%7, 70+row%120/2, 0)
	}
	return text.String()
}

func TestVolumesReadAsTheWholeFile(t *testing.T) {
	byDate := longFile(func(row int) int { return row })
	for name, test := range map[string]struct {
		text     string
		inPieces bool
	}{
		"by date":           {byDate, true},
		"a date comes back": {longFile(func(row int) int { return (row + 1) % 60_000 }), false},
		"a heading midway":  {strings.Replace(byDate, "AAA,2021-01-01", "Puts\r\nAAA,2021-01-01", 1), false},
	} {
		source := file(test.text)
		listed, err := quotefile.List(source, quotefile.Config{})
		whole := split(t, source, quotefile.Config{})
		if err != nil || len(listed) != len(whole) {
			t.Fatalf("%s: %d snapshots (%v), want %d", name, len(listed), err, len(whole))
		}
		volumes := map[quotefile.Volume][]quotefile.Snapshot{{}: whole}
		for i, s := range listed {
			if volumes[s.Volume] == nil {
				piece, err := s.Volume.Load(source.Name, bytes.NewReader(source.Data))
				if err == nil {
					volumes[s.Volume], err = quotefile.Split(piece, s.Volume, quotefile.Config{})
				}
				if err != nil {
					t.Fatal(err)
				}
			}
			at := slices.IndexFunc(volumes[s.Volume], func(other quotefile.Snapshot) bool { return other.Digest == s.Digest })
			got, _ := quotefile.ReadSnapshots(volumes[s.Volume][at:at+1], quotefile.Config{})
			want, err := quotefile.ReadSnapshots(whole[i:i+1], quotefile.Config{})
			if err != nil || s.Digest != whole[i].Digest || !reflect.DeepEqual(got, want) {
				t.Fatalf("%s: %s %s differs from what the whole file gives (%v)", name, s.Underlying, s.Date, err)
			}
		}
		if inPieces := len(volumes) > 3; inPieces != test.inPieces {
			t.Errorf("%s: there are %d volumes", name, len(volumes)-1)
		}
	}
}
