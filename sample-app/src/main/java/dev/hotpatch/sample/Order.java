package dev.hotpatch.sample;

import android.content.Context;

/** The one order that the app shows. */
final class Order {
    private static final int PRICE_DOLLARS = 40;
    private static final int DISCOUNT_PERCENT = 25;

    private Order() {}

    static String heading(Context context) {
        return context.getString(R.string.heading);
    }

    static String summary(Context context) {
        int totalCents = Checkout.totalCents(PRICE_DOLLARS * 100, DISCOUNT_PERCENT);
        return context.getString(R.string.total, PRICE_DOLLARS, DISCOUNT_PERCENT, totalCents / 100.0);
    }
}
