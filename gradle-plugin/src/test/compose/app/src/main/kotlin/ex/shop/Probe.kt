package ex.shop

import ex.cart.Cart
import kotlinx.coroutines.runBlocking

val cart = Cart(listOf(7, 2, 3))

/** What the screen shows, for a test that has no screen. */
object Probe {
    @JvmStatic
    fun total(): Int = runBlocking { cart.total() }
}
