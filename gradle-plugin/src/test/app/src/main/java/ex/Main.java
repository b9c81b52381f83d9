package ex;

public class Main extends android.app.Activity {
    @Override
    protected void onCreate(android.os.Bundle state) {
        super.onCreate(state);
        setContentView(R.layout.notification);
        setTitle(getString(R.string.a_b, getIntent().getIntExtra("wrong key", 0)));
    }
}
