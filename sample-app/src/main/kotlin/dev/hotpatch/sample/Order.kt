package dev.hotpatch.sample

import android.content.Context

/** The one order that the app shows. */
object Order {
    private const val PRICE_DOLLARS = 40
    private const val DISCOUNT_PERCENT = 25

    @JvmStatic
    fun heading(context: Context): String = context.getString(R.string.heading)

    @JvmStatic
    fun summary(context: Context): String {
        val totalCents = Checkout.totalCents(PRICE_DOLLARS * 100, DISCOUNT_PERCENT)
        return context.getString(R.string.total, PRICE_DOLLARS, DISCOUNT_PERCENT, totalCents / 100.0)
    }
}
