package dev.hotpatch.sample

import android.content.Context

/** The one order that the app shows. */
object Order {
    private const val DISCOUNT_PERCENT = 25

    private val cart = Cart()

    @JvmStatic
    fun heading(context: Context): String = context.getString(R.string.heading)

    @JvmStatic
    fun summary(context: Context): String =
        context.getString(
            R.string.total,
            cart.priceDollars,
            DISCOUNT_PERCENT,
            cart.totalCents(DISCOUNT_PERCENT) / 100.0,
        )

    /** Gives the new summary. */
    @JvmStatic
    fun addItem(context: Context): String {
        cart.addItem()
        return summary(context)
    }
}
