package ex;

import android.os.Bundle;
import android.view.View;
import androidx.appcompat.app.AppCompatActivity;
import com.google.android.material.snackbar.Snackbar;

public class Inbox extends AppCompatActivity {
    @Override
    protected void onCreate(Bundle state) {
        super.onCreate(state);
        setTitle(R.string.inbox);
        setContentView(R.layout.inbox);
        View list = findViewById(R.id.list);
        // The feature goes here.
        list.setOnClickListener(view -> announce(view, getIntent().getIntExtra("unread", -1)));
    }

    private void announce(View view, int unread) {
        if (unread <= 0) {
            return;
        }
        Snackbar.make(view, getString(R.string.unread, unread), Snackbar.LENGTH_SHORT).show();
    }
}
