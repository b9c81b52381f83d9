package ex.shop

import android.os.Bundle
import androidx.activity.ComponentActivity
import androidx.activity.compose.setContent
import androidx.compose.foundation.layout.Column
import androidx.compose.material3.Button
import androidx.compose.material3.MaterialTheme
import androidx.compose.material3.Text
import androidx.compose.runtime.Composable
import androidx.compose.runtime.getValue
import androidx.compose.runtime.produceState

class MainActivity : ComponentActivity() {
    override fun onCreate(state: Bundle?) {
        super.onCreate(state)
        setContent { MaterialTheme { Checkout(onPay = ::finish) } }
    }
}

@Composable
fun Checkout(onPay: () -> Unit) {
    val total by produceState(0) { value = cart.total() }
    Column {
        Text("Totl: $total")
        Button(onClick = onPay) { Text("Pay") }
    }
}
