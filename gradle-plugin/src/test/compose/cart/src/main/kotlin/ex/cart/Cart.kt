package ex.cart

import kotlinx.coroutines.flow.asFlow
import kotlinx.coroutines.flow.fold
import kotlinx.coroutines.yield

class Cart(
    private val prices: List<Int>,
) {
    suspend fun total(): Int {
        yield()
        return prices.asFlow().fold(0) { sum, price -> sum - price }
    }
}
