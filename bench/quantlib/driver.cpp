// Does one piece of the benchmark's work with QuantLib.
//
//   driver solve|american|american-fit|european-fit  v0 kappa theta sigma rho  <quotes
//
// Each line of input is: t strike call|put spot forward discount price vol. The
// output is the seconds that the work took, then its prices or parameters.
#include <ql/exercise.hpp>
#include <ql/instruments/vanillaoption.hpp>
#include <ql/math/optimization/levenbergmarquardt.hpp>
#include <ql/models/equity/hestonmodel.hpp>
#include <ql/models/equity/hestonmodelhelper.hpp>
#include <ql/pricingengines/blackformula.hpp>
#include <ql/pricingengines/vanilla/exponentialfittinghestonengine.hpp>
#include <ql/pricingengines/vanilla/fdhestonvanillaengine.hpp>
#include <ql/quotes/simplequote.hpp>
#include <ql/settings.hpp>
#include <ql/termstructures/yield/flatforward.hpp>
#include <ql/time/calendars/nullcalendar.hpp>

#include <chrono>
#include <cstdio>
#include <functional>
#include <iostream>
#include <map>
#include <string>
#include <vector>

using namespace QuantLib;

namespace {

struct Row {
    double t, strike, spot, forward, discount, price, vol;
    Option::Type type;
};

// QuantLib counts whole dates. Calling each one half an hour keeps morning and evening expiries apart.
constexpr double datesPerYear = 365 * 48;

class HalfHours : public DayCounter {
    struct Impl final : DayCounter::Impl {
        std::string name() const override { return "half hours"; }
        Time yearFraction(const Date& from, const Date& to, const Date&, const Date&) const override { return (to - from) / datesPerYear; }
    };

  public:
    HalfHours() : DayCounter(ext::make_shared<Impl>()) {}
};

const Date today(2, January, 1901);

Period until(double t) { return {static_cast<Integer>(std::lround(t * datesPerYear)), Days}; }

Handle<YieldTermStructure> flat(double rate) { return Handle<YieldTermStructure>(ext::make_shared<FlatForward>(today, rate, HalfHours())); }

Handle<Quote> quote(double value) { return Handle<Quote>(ext::make_shared<SimpleQuote>(value)); }

// The model takes its spot and its flat rates from one row.
ext::shared_ptr<HestonModel> newModel(const Row& row, const std::vector<double>& x) {
    const double rate = -std::log(row.discount) / row.t, dividend = rate - std::log(row.forward / row.spot) / row.t;
    return ext::make_shared<HestonModel>(ext::make_shared<HestonProcess>(flat(rate), flat(dividend), quote(row.spot), x[0], x[1], x[2], x[3], x[4]));
}

std::vector<double> paramsOf(const HestonModel& model) { return {model.v0(), model.kappa(), model.theta(), model.sigma(), model.rho()}; }

void printTimed(const std::function<std::vector<double>()>& work) {
    const auto start = std::chrono::steady_clock::now();
    const auto values = work();
    std::printf("%.9g", std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
    for (const double value : values) std::printf(" %.12g", value);
    std::printf("\n");
}

void printFit(HestonModel& model, const std::vector<ext::shared_ptr<CalibrationHelper>>& helpers) {
    LevenbergMarquardt method;
    printTimed([&] {
        model.calibrate(helpers, method, EndCriteria(400, 40, 1e-8, 1e-8, 1e-8));
        return paramsOf(model);
    });
}

// American is a quote whose error is that of its price over its vega, which spares an inversion.
struct American final : CalibrationHelper {
    American(const Row& row, const ext::shared_ptr<PricingEngine>& engine)
    : option(ext::make_shared<PlainVanillaPayoff>(row.type, row.strike), ext::make_shared<AmericanExercise>(today, today + until(row.t))), price(row.price),
      vega(blackFormulaVolDerivative(row.strike, row.forward, row.vol * std::sqrt(row.t), row.t, row.discount)) {
        option.setPricingEngine(engine);
    }
    Real calibrationError() override { return (option.NPV() - price) / vega; }

    VanillaOption option;
    double price, vega;
};

// Each expiry and side has its own engine, on the default grid, whose one solve serves all its strikes.
std::vector<ext::shared_ptr<American>> americans(const std::vector<Row>& rows, const ext::shared_ptr<HestonModel>& model) {
    std::map<std::pair<double, Option::Type>, std::vector<Real>> strikes;
    std::map<std::pair<double, Option::Type>, ext::shared_ptr<FdHestonVanillaEngine>> engines;
    for (const Row& row : rows) strikes[{row.t, row.type}].push_back(row.strike);
    std::vector<ext::shared_ptr<American>> quotes;
    for (const Row& row : rows) {
        auto& engine = engines[{row.t, row.type}];
        if (!engine) {
            engine = ext::make_shared<FdHestonVanillaEngine>(model);
            engine->enableMultipleStrikesCaching(strikes[{row.t, row.type}]);
        }
        quotes.push_back(ext::make_shared<American>(row, engine));
    }
    return quotes;
}

void solve(const std::vector<Row>& rows, const std::vector<double>& x) {
    const Row& row = rows[0];
    const auto model = newModel(row, x);
    VanillaOption option(ext::make_shared<PlainVanillaPayoff>(row.type, row.strike), ext::make_shared<EuropeanExercise>(today + until(row.t)));
    const auto work = [&] {
        option.setPricingEngine(ext::make_shared<FdHestonVanillaEngine>(model, 59, 80, 40, 0, FdmSchemeDesc::Hundsdorfer()));
        return std::vector<double>{option.NPV()};
    };
    work();  // warms the caches
    printTimed(work);
}

void priceAmericans(const std::vector<Row>& rows, const std::vector<double>& x) {
    const auto quotes = americans(rows, newModel(rows[0], x));
    printTimed([&] {
        std::vector<double> prices;
        for (const auto& q : quotes) prices.push_back(q->option.NPV());
        return prices;
    });
}

void fitAmericans(const std::vector<Row>& rows, const std::vector<double>& x) {
    const auto model = newModel(rows[0], x);
    const auto quotes = americans(rows, model);
    printFit(*model, {quotes.begin(), quotes.end()});
}

// Strikes are given over their forwards, so that no curve need be looked up.
void fitEuropeans(const std::vector<Row>& rows, const std::vector<double>& x) {
    const auto model = newModel(Row{1, 1, 1, 1, 1, 0, 0, Option::Call}, x);
    const auto engine = ext::make_shared<ExponentialFittingHestonEngine>(model);
    const auto zero = flat(0);
    std::vector<ext::shared_ptr<CalibrationHelper>> helpers;
    for (const Row& row : rows) {
        const auto helper = ext::make_shared<HestonModelHelper>(until(row.t), NullCalendar(), 1.0, row.strike / row.forward, quote(row.vol), zero, zero,
                                                                BlackCalibrationHelper::ImpliedVolError);
        helper->setPricingEngine(engine);
        helpers.push_back(helper);
    }
    printFit(*model, helpers);
}

}  // namespace

int main(int argc, char** argv) {
    const std::map<std::string, decltype(&solve)> works{
        {"solve", solve}, {"american", priceAmericans}, {"american-fit", fitAmericans}, {"european-fit", fitEuropeans}};
    std::vector<Row> rows;
    std::string type;
    for (Row r{}; std::cin >> r.t >> r.strike >> type >> r.spot >> r.forward >> r.discount >> r.price >> r.vol;) {
        r.type = type == "call" ? Option::Call : Option::Put;
        rows.push_back(r);
    }
    if (argc != 7 || !works.count(argv[1]) || rows.empty()) {
        std::cerr << "usage: driver solve|american|american-fit|european-fit v0 kappa theta sigma rho <quotes\n";
        return 2;
    }
    std::vector<double> x;
    for (int i = 2; i < argc; ++i) x.push_back(std::stod(argv[i]));
    Settings::instance().evaluationDate() = today;
    works.at(argv[1])(rows, x);
}
