package dev.hotpatch.sample;

final class Checkout {
    private Checkout() {}

    static int totalCents(int priceCents, int discountPercent) {
        // The bug in the code: the discount is added.
        return priceCents + priceCents * discountPercent / 100;
    }
}
