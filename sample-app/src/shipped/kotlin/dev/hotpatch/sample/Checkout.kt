package dev.hotpatch.sample

object Checkout {
    @JvmStatic
    fun totalCents(
        priceCents: Int,
        discountPercent: Int,
    ): Int {
        val discountCents = priceCents * discountPercent / 100
        // The bug in the code: the discount is added.
        return priceCents + discountCents
    }
}
