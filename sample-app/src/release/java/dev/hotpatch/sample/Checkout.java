package dev.hotpatch.sample;

final class Checkout {
    private Checkout() {}

    static int totalCents(int priceCents, int discountPercent) {
        return priceCents - priceCents * discountPercent / 100;
    }
}
