package dev.hotpatch.sample

object Checkout {
    @JvmStatic
    fun totalCents(
        priceCents: Int,
        discountPercent: Int,
    ): Int {
        val discountCents = priceCents * discountPercent / 100
        return priceCents - discountCents
    }
}
