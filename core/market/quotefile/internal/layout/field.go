package layout

import "strings"

// Field is what a column means.
type Field uint8

// The fields.
const (
	None Field = iota

	// The contract.
	Strike
	Moneyness
	Level // a matrix's axis, which may hold either strikes or moneyness
	Tenor
	Expiry
	Type
	Symbol
	Root
	Underlying
	Exercise
	Fixings
	Morning
	NonStandard

	// What is paid for it.
	Bid
	Ask
	Price
	Last
	Vol
	BidVol
	AskVol
	BidSize
	Weight

	// The market.
	Date
	LastTrade
	Spot
	SpotBid
	SpotAsk
	IndexPrice
	Forward
	Discount
	Rate
	Dividend

	fieldCount
)

// synonyms holds each field's own name, which --column takes, and then its
// other headers from the most to the least trusted. A header is compared by its
// letters and digits, without its side or unit.
var synonyms = [fieldCount]string{
	Strike: "strike strikes strikeprice k strikepr strkpric strikepx strk exerciseprice implstrike optstrikepx " +
		"basispreis ausübungspreis prixdexercice",
	Moneyness: "moneyness mny money relativestrike relstrike forwardmoneyness fwdmoneyness spotmoneyness " +
		"logmoneyness logstrike ks kf ks0 sk m",
	Level: "level",
	Tenor: "t yte years tyears tau ttm tte timetomaturity timetoexpiry timetoexpiration timetoexp yearstomaturity " +
		"yearstoexpiry yearstoexpiration yearfraction yearfrac texp dte dtm days daystoexpiry daystoexpiration " +
		"daystomaturity daystoexp daysuntilexpiration daysleft months weeks tenor tenors term laufzeit restlaufzeit time",
	Expiry: "expiry expiration expirydate expirationdate expiredate expdate exdate expirdate expirydt xprydt exp " +
		"expires expiries expirations maturity maturities maturitydate mat optexpiredt lasttradedateorcontractmonth " +
		"expirationtimestamp expireunix expirytime expirationtime expirygroup verfall verfallstag fälligkeit échéance",
	Type: "type optiontype cpflag cp callput putcall callorput putorcall pc right optionright opttype optiontyp optntp " +
		"contracttype optputcall side flag kind typ option instrumenttype",
	Symbol: "symbol contractsymbol optionsymbol instrumentname optionticker contractname contract occsymbol " +
		"localsymbol instrument instid opra ticker security description name",
	Root:        "root optionroot rootsymbol tradingclass",
	Underlying:  "underlying underlyingsymbol underlyingticker underlyingassetticker actsymbol tckrsymb undsymbol",
	Exercise:    "exercise exercisestyle exercisetype style optionstyle",
	Fixings:     "fixings nfixings numfixings",
	Morning:     "morning amsetflag amsettlement settlementtype settlementtime",
	NonStandard: "nonstandard ssflag isnonstandard",

	Bid: "bid bidprice bestbid bidpx pxbid bestbidprice bids latestquotebp buyprice1 geld",
	Ask: "ask askprice bestoffer bestask offer offerprice askpx pxask bestaskprice asks latestquoteap sellprice1 brief",
	Price: "price mid midprice midpoint pxmid marketprice optionprice premium prices mktprice optprice midquote " +
		"optionvalue preis prix precio prezzo",
	Last: "last mark markprice settle settlement settlementprice settleprice settlepr sttlmpric pxsettle lastprice " +
		"lastsale ltp pxlast lasttradeprice lasttradedprice lastpric latest close closeprice closingprice clspric",
	Vol: "vol iv impliedvol impliedvolatility implvolatility implvol impvol impvolatility ivol midiv ivmid markiv ivm " +
		"midvol marketvol marketiv ivolmid blackvol bsvol volatility vols ivs volatilities vola volatilität volatilité sigma",
	BidVol:  "bidvol bidiv ivbid volbid ivb",
	AskVol:  "askvol askiv ivask volask iva",
	BidSize: "bidsize bidqty bidsz size",
	Weight:  "weight weights",

	Date: "date quotedate valuationdate tradedate datadate asofdate asof pricingdate valuedate snapshotdate traddt " +
		"businessdate tradingdate today datum quotedatetime quotereadtime quoteunixtime snapshottime " +
		"creationtimestamp datetime timestamp regularmarkettime",
	LastTrade: "lasttrade lasttradedate lasttradetime lasttradedatetime lastdate quotetime quotetimeinlong latestquotet " +
		"lastquotelastupdated updated",
	Spot: "spot spotprice spotpx s s0 underlyingprice underlyinglast underlyingvalue underlyingclose underlyingmid " +
		"underlyingspot underlyingassetprice underlyingassetvalue activeunderlyingprice undprice undrlygpric stockprice " +
		"stkpx stock shareprice indexlevel adjustedclose adjclose currentprice regularmarketprice kurs",
	SpotBid:    "spotbid underlyingbid",
	SpotAsk:    "spotask underlyingask",
	IndexPrice: "indexprice estimateddeliveryprice",
	Forward:    "forward forwardprice fwd f fwdprice impliedforward impfwd implfwd future futures futureprice futuresprice",
	Discount:   "discount discountfactor df disc",
	Rate:       "rate r interestrate riskfreerate riskfree rf rfr irate zerorate interest rates zins",
	Dividend:   "dividend q dividendyield divyield div dividends dividendrate",
}

// String is the field's own name.
func (f Field) String() string {
	name, _, _ := strings.Cut(synonyms[f], " ")
	return name
}

// isValue reports whether the field is a price or a vol.
func (f Field) isValue() bool { return f >= Bid && f <= AskVol }

// isTidy reports whether a tidy file may have the field.
func (f Field) isTidy() bool {
	switch f {
	case Strike, Tenor, Date, Expiry, Type, Price, Bid, Ask, Vol, Spot, Rate, Dividend, Forward, Discount, Exercise, Fixings, Weight:
		return true
	}
	return false
}
