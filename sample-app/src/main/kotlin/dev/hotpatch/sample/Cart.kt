package dev.hotpatch.sample

/** It lives only in memory, so a restart would empty it. */
class Cart {
    var priceDollars: Int = ITEM_DOLLARS
        private set

    fun addItem() {
        priceDollars += ITEM_DOLLARS
    }

    fun totalCents(discountPercent: Int): Int = Checkout.totalCents(priceDollars * 100, discountPercent)

    private companion object {
        const val ITEM_DOLLARS = 40
    }
}
