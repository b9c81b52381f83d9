package ex.shop

import android.content.Context
import ex.cart.Cart
import kotlinx.coroutines.runBlocking

val cart = Cart(listOf(7, 2, 3))

/** What the screen shows, for a test that has no screen. */
object Probe {
    @JvmStatic
    fun total(context: Context): Int = runBlocking { cart.total() }
}
