package hotpatch.art;

import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import javax.net.ssl.SSLSocketFactory;

/** There is no TLS here, but Android's HTTP stack wants a factory for it even in a plain request. */
final class NoTls extends SSLSocketFactory {
    static void install() throws ReflectiveOperationException {
        Reflection.set(Class.forName("com.android.okhttp.OkHttpClient"), null, "defaultSslSocketFactory", new NoTls());
    }

    @Override
    public String[] getDefaultCipherSuites() {
        return new String[0];
    }

    @Override
    public String[] getSupportedCipherSuites() {
        return new String[0];
    }

    @Override
    public Socket createSocket(Socket plain, String host, int port, boolean closes) throws IOException {
        return createSocket(host, port);
    }

    @Override
    public Socket createSocket(String host, int port) throws IOException {
        throw new IOException("this runtime has no TLS");
    }

    @Override
    public Socket createSocket(String host, int port, InetAddress local, int localPort) throws IOException {
        return createSocket(host, port);
    }

    @Override
    public Socket createSocket(InetAddress host, int port) throws IOException {
        return createSocket(host.toString(), port);
    }

    @Override
    public Socket createSocket(InetAddress host, int port, InetAddress local, int localPort) throws IOException {
        return createSocket(host, port);
    }
}
