// Package core fits a pricing model to option quotes.
//
// A [Model] is bound once to a set of options and then evaluated many times; an
// [Adjoint] also gives the gradient of a cost. An [Optimizer] minimises a
// [Problem] and knows nothing of options. [Fit] joins the two, [Price] uses the
// model alone, and [Calibration] lets a caller take costs and gradients itself.
//
// The same interfaces serve in process and, through package plugin, across a
// process boundary.
package core
