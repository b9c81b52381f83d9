package ex;

public class App extends com.tencent.tinker.loader.app.TinkerApplication {
    public App() {
        super(7);
    }
}
