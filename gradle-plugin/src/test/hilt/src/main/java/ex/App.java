package ex;

import android.content.Context;
import dagger.hilt.android.HiltAndroidApp;
import dagger.hilt.android.qualifiers.ApplicationContext;
import javax.inject.Inject;

@HiltAndroidApp
public class App extends android.app.Application {
    static class Greeter {
        final String name;

        @Inject
        Greeter(@ApplicationContext Context context) {
            name = context.getClass().getName();
        }
    }

    @Inject Greeter greeter;

    public static String greet(Context context) {
        return "Helo " + ((App) context.getApplicationContext()).greeter.name;
    }
}
