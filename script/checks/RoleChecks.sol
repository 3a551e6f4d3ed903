// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {Accounts} from "./Accounts.sol";
import {Reads} from "./Reads.sol";
import {StdConstants} from "forge-std/StdConstants.sol";

/// @notice Warnings of an address that cannot play the role that it is given. Each function returns a warning, or "".
/// Use it outside a broadcast.
/// @dev It mirrors ts-scripts/feeds/owner/owner-warnings.ts and ts-scripts/feeds/settings/role-warnings.ts.
library RoleChecks {
    string private constant PUBLIC_KEY =
        "a test account of anvil and Hardhat. Its key is public, so anyone can act as it. Use an account of your own.";
    string private constant KEYLESS = "a precompile, a system address or a burn address";

    function owner(address account, address signer) internal returns (string memory) {
        return _caller("owner", account, signer, "it cannot call an owner's functions.");
    }

    /// @notice For the owner of a contract that pays it in the chain's coin.
    function paidOwner(address account, address signer, string memory coin) internal returns (string memory warning) {
        warning = owner(account, signer);
        return bytes(warning).length != 0 ? warning : _paid("owner", account, coin, "withdrawal");
    }

    /// @param coin The chain's coin, or "" if the campaign does not take it.
    function beneficiary(address account, address signer, string memory coin) internal returns (string memory warning) {
        warning =
            _caller("beneficiary", account, signer, "it could never claim, and a reached goal would lock the money.");
        if (bytes(warning).length == 0 && bytes(coin).length != 0) return _paid("beneficiary", account, coin, "claim");
    }

    /// @dev A test account has money only on a fork, so if one signs, the others are no mistake.
    function oracle(address account, address signer) internal returns (string memory) {
        if (Accounts.hasPublicKey(account) && !Accounts.hasPublicKey(signer)) {
            return _warning("oracle", account, PUBLIC_KEY);
        }
        string memory kind = _passiveKind(account);
        if (bytes(kind).length == 0 && Accounts.isContract(account)) {
            bool isForwarder = Reads.has(account, "getAuthorizedSenders()");
            if (!isForwarder && !Accounts.isSafe(account)) kind = "a contract";
        }
        return _unfit("oracle", account, kind, "it cannot submit. Give the address of a node's key.");
    }

    function admin(address account, address signer) internal returns (string memory) {
        if (Accounts.hasPublicKey(account) && !Accounts.hasPublicKey(signer)) {
            return _warning("admin", account, PUBLIC_KEY);
        }
        string memory effect = "the oracle's pay could never be withdrawn. Give a wallet's address.";
        return _unfit("admin", account, _passiveKind(account), effect);
    }

    function token(address account) internal returns (string memory) {
        if (account == address(0) || Accounts.isToken(account)) return "";
        string memory kind = string.concat(_contractKind(account), " and no ERC-20 token");
        return _unfit("token", account, kind, "no oracle could be paid. Give a token's address, such as LINK's.");
    }

    function validator(address account) internal returns (string memory) {
        if (account == address(0)) return "";
        string memory signature = "validate(uint256,int256,uint256,int256)";
        // A FundMe's fallback takes any call for a payment, and so gives a reason for refusing it.
        bool isConsumer = Reads.has(account, "getFeedConfig()") && !Accounts.isFeed(account);
        if (!isConsumer && Accounts.hasFunction(account, abi.encodeWithSignature(signature, 0, 0, 1, 1))) return "";
        string memory kind = string.concat(_contractKind(account), " without ", signature);
        return _unfit("validator", account, kind, "no answer would be validated. Give a validator, or leave it out.");
    }

    /// @dev For a role that acts by calling the contract.
    function _caller(string memory role, address account, address signer, string memory effect)
        private
        returns (string memory)
    {
        if (Accounts.hasPublicKey(account) && account != signer) return _warning(role, account, PUBLIC_KEY);
        string memory kind = _passiveKind(account);
        if (bytes(kind).length == 0 && Accounts.isContract(account) && !Accounts.isSafe(account)) {
            if (Reads.has(account, "getThreshold()")) kind = "Safe's shared code or a Safe without signers";
            else if (!Accounts.makesCalls(account)) kind = "a contract with no code to call another";
        }
        return _unfit(role, account, kind, string.concat(effect, " Give a wallet's or a Safe's address."));
    }

    function _paid(string memory role, address account, string memory coin, string memory payout)
        private
        returns (string memory)
    {
        if (!Accounts.isContract(account) || Accounts.isSafe(account) || Accounts.takesCoin(account)) return "";
        string memory effect = string.concat("it cannot be paid. Each ", payout, " would need another recipient.");
        return _unfit(role, account, string.concat("a contract that refuses ", coin), effect);
    }

    function _passiveKind(address account) private returns (string memory) {
        return Accounts.isKeyless(account) ? KEYLESS : Accounts.describePassive(account);
    }

    function _contractKind(address account) private returns (string memory kind) {
        kind = Accounts.describePassive(account);
        if (bytes(kind).length == 0) return Accounts.isSafe(account) ? "a Safe" : "a contract";
    }

    /// @param kind What it is, or "" if it is fit.
    function _unfit(string memory role, address account, string memory kind, string memory effect)
        private
        pure
        returns (string memory)
    {
        return bytes(kind).length == 0 ? "" : _warning(role, account, string.concat(kind, ", so ", effect));
    }

    function _warning(string memory role, address account, string memory text) private pure returns (string memory) {
        return string.concat("the ", role, " ", StdConstants.VM.toString(account), " is ", text);
    }
}
