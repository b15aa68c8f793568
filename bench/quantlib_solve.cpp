// Prints the median nanoseconds of one solve by QuantLib's FdHestonVanillaEngine,
// on the option and the grid size of BenchmarkSolve, and then its price.
#include <ql/exercise.hpp>
#include <ql/instruments/vanillaoption.hpp>
#include <ql/models/equity/hestonmodel.hpp>
#include <ql/pricingengines/vanilla/fdhestonvanillaengine.hpp>
#include <ql/quotes/simplequote.hpp>
#include <ql/settings.hpp>
#include <ql/termstructures/yield/flatforward.hpp>
#include <ql/time/daycounters/actual365fixed.hpp>

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <vector>

using namespace QuantLib;

int main() {
    const Date today(2, January, 2023);
    Settings::instance().evaluationDate() = today;
    const Handle<YieldTermStructure> zero(ext::make_shared<FlatForward>(today, 0.0, Actual365Fixed()));
    const Handle<Quote> spot(ext::make_shared<SimpleQuote>(100.0));
    const auto model = ext::make_shared<HestonModel>(ext::make_shared<HestonProcess>(zero, zero, spot, 0.07, 5.0, 0.07, 0.5, -0.5));
    VanillaOption call(ext::make_shared<PlainVanillaPayoff>(Option::Call, 100.0), ext::make_shared<EuropeanExercise>(today + 365));

    std::vector<double> times;
    double price = 0;
    for (int run = 0; run < 5; ++run) {
        const auto start = std::chrono::steady_clock::now();
        call.setPricingEngine(ext::make_shared<FdHestonVanillaEngine>(model, 59, 80, 40, 0, FdmSchemeDesc::Hundsdorfer()));
        price = call.NPV();
        times.push_back(std::chrono::duration<double, std::nano>(std::chrono::steady_clock::now() - start).count());
    }
    std::sort(times.begin(), times.end());
    std::printf("%.0f %.6f\n", times[times.size() / 2], price);
}
