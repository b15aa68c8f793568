package main

import (
	"fmt"

	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// stencilRow is the size of one row of Stencil.alongX, and factorRow of XFactors.offDiag.
const stencilRow, factorRow = 6 * 8, 4 * 8

// apply marches down each vector of columns, whose coefficients stay in registers.
func (w width) apply() {
	defer w.begin("apply", "func(dst, base, src, alongX, alongV *float64, rows, cols int, keep, scale, shift float64)")()
	dstAbove, base, src, stride := integer("dst"), integer("base"), integer("src"), inBytes("cols")
	asm.SUBQ(stride, dstAbove)
	keep := w.broadcast(argument("keep"))
	w.eachVector(stride, func(column reg.Register) {
		var coefficients [7]reg.VecVirtual
		alongV, scale := integer("alongV"), w.broadcast(argument("scale"))
		for c := range coefficients {
			coefficients[c] = w.product(indexed(alongV, column), scale)
			asm.ADDQ(stride, alongV)
		}
		diffusion, own, mixed := coefficients[0], coefficients[1:4], coefficients[4:]
		asm.VADDPD(w.broadcast(argument("shift")), own[1], own[1])

		above, here := w.zero(), w.zero()
		x, node := integer("alongX"), copyOf(column)
		eachRow(func() {
			u := w.load(indexed(src, node))
			curved, sloped := w.product(diffusion, u), w.product(mixed[1], u)
			addProduct(here, own[1], u)
			for _, side := range []int{0, 2} {
				u = w.load(indexed(src, node).Offset(8 * (side - 1)))
				addProduct(sloped, mixed[side], u)
				addProduct(here, own[side], u)
			}
			addProduct(here, indexed(base, node), keep)
			for row, sum := range []reg.VecVirtual{above, here} {
				addProduct(sum, w.broadcast(at(x, 8*row)), curved)
				addProduct(sum, w.broadcast(at(x, 8*(3+row))), sloped)
			}
			asm.VMOVUPD(above, indexed(dstAbove, node))
			asm.VMOVAPD(here, above)
			asm.VMULPD(w.broadcast(at(x, 8*2)), curved, here)
			addProduct(here, w.broadcast(at(x, 8*5)), sloped)
			advance(x, stencilRow)
			asm.ADDQ(stride, node)
		})
		asm.VMOVUPD(above, indexed(dstAbove, node))
	})
}

// solveX takes several vectors of columns down and up together. Each row waits on
// the last, so they hide each other's latency, and that row stays in registers.
func (w width) solveX() {
	defer w.begin("solveX", "func(dst, src, pivots, offDiag, diffusion *float64, rows, cols int)")()
	dst, src, pivots, diffusion := integer("dst"), integer("src"), integer("pivots"), integer("diffusion")
	stride, column := inBytes("cols"), zeroed()
	for _, count := range []int{6, 4, 2, 1} {
		top, tooFew := label(), operand.LabelRef(fmt.Sprint("fewerThan", count))
		end := copyOf(column)
		advance(end, count*w.bytes())
		asm.CMPQ(end, stride)
		asm.JGT(tooFew)

		a, neighbour := make([]reg.VecVirtual, count), make([]reg.VecVirtual, count)
		for k := range a {
			a[k], neighbour[k] = w.load(indexed(diffusion, column).Offset(k*w.bytes())), w.zero()
		}
		x, node := integer("offDiag"), column
		// sweep gives each vector's place, and its off-diagonal entry a·x[0] + x[1].
		sweep := func(side int, update func(k int, place func(reg.Register) operand.Mem, entry reg.VecVirtual)) {
			curvature, rest := w.broadcast(at(x, 16*side)), w.broadcast(at(x, 16*side+8))
			for k := range a {
				entry := w.load(rest)
				addProduct(entry, a[k], curvature)
				place := func(base reg.Register) operand.Mem { return indexed(base, node).Offset(k * w.bytes()) }
				update(k, place, entry)
				asm.VMOVUPD(neighbour[k], place(dst))
			}
		}
		eachRow(func() {
			sweep(0, func(k int, place func(reg.Register) operand.Mem, entry reg.VecVirtual) {
				asm.VFMADD213PD(place(src), entry, neighbour[k])
				asm.VMULPD(place(pivots), neighbour[k], neighbour[k])
			})
			asm.ADDQ(stride, node)
			advance(x, factorRow)
		})
		// The last row's entry is zero, so what the registers still hold does no harm.
		eachRow(func() {
			asm.SUBQ(stride, node)
			advance(x, -factorRow)
			sweep(1, func(k int, place func(reg.Register) operand.Mem, entry reg.VecVirtual) {
				asm.VFMADD213PD(place(dst), w.product(place(pivots), entry), neighbour[k])
			})
		})
		asm.MOVQ(end, column)
		asm.JMP(top)
		asm.Label(string(tooFew))
	}
}

// pivotRow is one row of XFactors.Factor.
func (w width) pivotRow() {
	defer w.begin("pivotRow", "func(row, above, diffusion *float64, cols int, x *[6]float64)")()
	row, above, diffusion, x := integer("row"), integer("above"), integer("diffusion"), integer("x")
	var entries [6]reg.VecVirtual
	for k := range entries {
		entries[k] = w.broadcast(at(x, 8*k))
	}
	one := w.constant(1)
	w.eachVector(inBytes("cols"), func(column reg.Register) {
		var terms [3]reg.VecVirtual
		for k := range terms {
			terms[k] = w.load(indexed(diffusion, column))
			asm.VFMADD213PD(entries[2*k+1], entries[2*k], terms[k])
		}
		asm.VFNMADD231PD(indexed(above, column), w.product(terms[1], terms[2]), terms[0])
		asm.VDIVPD(terms[0], one, terms[0])
		asm.VMOVUPD(terms[0], indexed(row, column))
	})
}

// solveV marches down each block of columns: see VFactors.
func (w width) solveV() {
	defer w.begin("solveV", "func(dst, src, blocks *float64, rows, cols int)")()
	dst, src, block, stride := integer("dst"), integer("src"), integer("blocks"), inBytes("cols")
	blockSize := (w.lanes + 2) * w.bytes()
	w.eachVector(stride, func(column reg.Register) {
		responses := make([]reg.VecVirtual, w.lanes+1)
		for k := range responses {
			responses[k] = w.load(at(block, k*w.bytes()))
		}
		node := copyOf(column)
		eachRow(func() {
			sum := w.product(w.broadcast(indexed(src, node)), responses[0])
			for k := 1; k < w.lanes; k++ {
				addProduct(sum, w.broadcast(indexed(src, node).Offset(8*k)), responses[k])
			}
			// Left of the first block lies the row above, whose response is zero.
			addProduct(sum, w.broadcast(indexed(dst, node).Offset(-8)), responses[w.lanes])
			asm.VMOVUPD(sum, indexed(dst, node))
			asm.ADDQ(stride, node)
		})
		advance(block, blockSize)
	})
	// Backward, from the last block but one.
	column := copyOf(stride)
	advance(column, -w.bytes())
	top := label()
	advance(block, -blockSize)
	advance(column, -w.bytes())
	asm.JLT(operand.LabelRef("done"))
	response, node := w.load(at(block, -w.bytes())), copyOf(column)
	eachRow(func() {
		z := w.broadcast(indexed(dst, node).Offset(w.bytes()))
		asm.VFMADD213PD(indexed(dst, node), response, z)
		asm.VMOVUPD(z, indexed(dst, node))
		asm.ADDQ(stride, node)
	})
	asm.JMP(top)
	asm.Label("done")
}

func (w width) combine() {
	defer w.begin("combine", "func(dst, u, z, t *float64, count int, a, b float64)")()
	dst, u, z, t := integer("dst"), integer("u"), integer("z"), integer("t")
	a, b := w.broadcast(argument("a")), w.broadcast(argument("b"))
	w.eachVector(inBytes("count"), func(node reg.Register) {
		sum := w.load(indexed(u, node))
		addProduct(sum, indexed(z, node), a)
		addProduct(sum, indexed(t, node), b)
		asm.VMOVUPD(sum, indexed(dst, node))
	})
}

// correlate marches down each vector of columns with nine running sums.
func (w width) correlate() {
	defer w.begin("correlate", "func(sums, alongX, p, z, q, t, nextZ, nextT *float64, rows, cols int, a, b float64)")()
	pBelow, z, q, t, stride := integer("p"), integer("z"), integer("q"), integer("t"), inBytes("cols")
	asm.ADDQ(stride, pBelow)
	nextZ, nextT := integer("nextZ"), integer("nextT")
	w.eachVector(stride, func(column reg.Register) {
		var pz, qt, mixed [3]reg.VecVirtual
		for band := range 3 {
			pz[band], qt[band], mixed[band] = w.zero(), w.zero(), w.zero()
		}
		above, here := w.zero(), w.load(indexed(integer("p"), column))
		x, node := integer("alongX"), copyOf(column)
		eachRow(func() {
			sloped := w.product(w.broadcast(at(x, 8*3)), above)
			asm.VMOVAPD(here, above)
			asm.VMOVUPD(indexed(pBelow, node), here)
			addProduct(sloped, w.broadcast(at(x, 8*4)), above)
			addProduct(sloped, w.broadcast(at(x, 8*5)), here)
			for _, next := range []reg.Register{nextZ, nextT} {
				asm.PREFETCHT1(at(next, 0))
				advance(next, w.bytes())
			}
			qs := w.load(indexed(q, node))
			for band := range 3 {
				zs := w.load(indexed(z, node).Offset(8 * (band - 1)))
				addProduct(pz[band], above, zs)
				addProduct(mixed[band], sloped, zs)
				addProduct(qt[band], indexed(t, node).Offset(8*(band-1)), qs)
			}
			advance(x, stencilRow)
			asm.ADDQ(stride, node)
		})
		sums, a, b := integer("sums"), w.broadcast(argument("a")), w.broadcast(argument("b"))
		for band, running := range append(pz[:], mixed[:]...) {
			sum := w.load(indexed(sums, column))
			addProduct(sum, running, a)
			if band < 3 {
				addProduct(sum, qt[band], b)
			}
			asm.VMOVUPD(sum, indexed(sums, column))
			asm.ADDQ(stride, sums)
		}
	})
}

func (w width) exercise() {
	defer w.begin("exercise", "func(u, nextLift, lift, floor *float64, rows, cols int, h, overH float64)")()
	u, nextLift, lift, floor, stride := integer("u"), integer("nextLift"), integer("lift"), integer("floor"), inBytes("cols")
	h, overH, zero := w.broadcast(argument("h")), w.broadcast(argument("overH")), w.zero()
	eachRow(func() {
		least := w.broadcast(at(floor, 0))
		w.eachVector(stride, func(column reg.Register) {
			gap, above := w.load(indexed(u, column)), w.vector()
			asm.VFNMADD231PD(indexed(lift, column), h, gap)
			asm.VSUBPD(least, gap, gap)
			asm.VMAXPD(zero, gap, above)
			asm.VSUBPD(gap, above, gap)
			asm.VMOVUPD(w.product(overH, gap), indexed(nextLift, column))
			asm.VADDPD(least, above, above)
			asm.VMOVUPD(above, indexed(u, column))
		})
		for _, row := range []reg.Register{u, nextLift, lift} {
			asm.ADDQ(stride, row)
		}
		advance(floor, 8)
	})
}

func (w width) exerciseBack() {
	defer w.begin("exerciseBack", "func(byU, byLift, nextLift *float64, count int, h, overH float64)")()
	byU, byLift, nextLift, zero := integer("byU"), integer("byLift"), integer("nextLift"), w.zero()
	minusH, minusOverH := w.broadcast(argument("h")), w.broadcast(argument("overH"))
	asm.VSUBPD(minusH, zero, minusH)
	asm.VSUBPD(minusOverH, zero, minusOverH)
	w.eachVector(inBytes("count"), func(node reg.Register) {
		free, lifted := w.load(indexed(byU, node)), w.product(indexed(byLift, node), minusOverH)
		lessThan := operand.Imm(1)
		if w.lanes == 8 {
			mask := asm.K()
			asm.VCMPPD(lessThan, indexed(nextLift, node), zero, mask)
			asm.VBLENDMPD(lifted, free, mask, free)
		} else {
			mask := w.vector()
			asm.VCMPPD(lessThan, indexed(nextLift, node), zero, mask)
			asm.VBLENDVPD(mask, lifted, free, free)
		}
		asm.VMOVUPD(free, indexed(byU, node))
		asm.VMOVUPD(w.product(minusH, free), indexed(byLift, node))
	})
}
